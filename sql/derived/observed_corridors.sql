-- The corridors that have runs to learn from.
SELECT DISTINCT line, direction, day_kind
FROM stop_timings
JOIN service_days USING (line, service_date)
WHERE role <> 'test' AND run_s IS NOT NULL
ORDER BY ALL
