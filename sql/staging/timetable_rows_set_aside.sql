FROM replaced_stops
UNION ALL
SELECT file, "row", reason, concat_ws(' ', train, 'at', station) FROM timetabled_stops WHERE reason IS NOT NULL
ORDER BY file, "row"
