-- A station on two arms of a line is still one row of its file.
SELECT DISTINCT file, "row", reason, concat_ws('; ', concat_ws(' ', station, 'on', given_line), because) AS detail
FROM network_rows
WHERE reason IS NOT NULL
ORDER BY file, "row"
