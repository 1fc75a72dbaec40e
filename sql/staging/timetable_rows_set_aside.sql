SELECT file, "row", reason, concat_ws(' ', train, 'at', station) AS detail
FROM timetabled_stops
WHERE reason IS NOT NULL
ORDER BY file, "row"
