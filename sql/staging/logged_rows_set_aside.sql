FROM replaced_stops
UNION ALL
SELECT file, "row", 'ambiguous_at_clock_change', concat_ws(' ', train, 'on', service_date)
FROM elapsed_stops
WHERE is_ambiguous
ORDER BY file, "row"
