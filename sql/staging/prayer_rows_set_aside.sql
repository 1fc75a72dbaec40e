SELECT file, "row", reason, concat_ws(' ', prayer, 'at', station) AS detail
FROM prayer_rows
WHERE reason IS NOT NULL
ORDER BY file, "row"
