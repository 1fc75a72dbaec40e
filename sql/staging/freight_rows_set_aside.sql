SELECT file, "row", reason, subject AS detail
FROM freight_rows
WHERE reason IS NOT NULL
ORDER BY ALL
