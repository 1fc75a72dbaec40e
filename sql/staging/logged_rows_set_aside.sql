-- Rejected rows of the logs: those replaced by other rows, and runs with a time that a clock change makes ambiguous.
FROM replaced_stops
UNION ALL
SELECT file, "row", 'ambiguous_at_clock_change', concat_ws(' ', train, 'on', service_date)
FROM elapsed_stops
WHERE is_ambiguous
ORDER BY file, "row"
