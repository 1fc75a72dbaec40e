-- Rejected rows of fare-gate files. A row with both entries and exits is rejected only if both figures are.
SELECT file, row, reason, concat_ws(', ', service_date, station, destination) AS detail
FROM checked_figures
WHERE reason IS NOT NULL AND NOT has_both
UNION ALL
SELECT file, row, min(reason), concat_ws(', ', service_date, station)
FROM checked_figures
WHERE reason IS NOT NULL AND has_both
GROUP BY file, row, service_date, period_start_s, station, category
HAVING count(*) = 2
UNION ALL
SELECT file, row, 'no_figure', concat_ws(', ', service_date, station)
FROM staged_counts
WHERE coalesce(entries, exits) IS NULL AND (action IS NULL OR passengers IS NULL)
UNION ALL
SELECT file, row, reason, concat_ws(', ', read_at, station, gate) FROM counter_readings WHERE reason IS NOT NULL
UNION ALL
SELECT file, row, reason, detail FROM taps_set_aside
UNION ALL
SELECT file, row, 'duplicate', detail FROM repeated_taps
ORDER BY ALL
