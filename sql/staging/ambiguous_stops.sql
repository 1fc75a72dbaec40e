-- The rows of runs with a time that a clock change makes ambiguous.
SELECT file, "row", 'ambiguous_at_clock_change' AS reason, concat_ws(' ', train, 'on', service_date) AS detail
FROM elapsed_stops
WHERE is_ambiguous
ORDER BY file, "row"
