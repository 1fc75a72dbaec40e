SELECT file, "row", reason, concat_ws(' ', station, 'on', line) AS detail
FROM network_rows
WHERE reason IS NOT NULL
ORDER BY file, "row"
