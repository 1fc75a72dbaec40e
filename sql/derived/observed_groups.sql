-- The groups that have runs to learn from.
SELECT DISTINCT plan_group, day_kind
FROM stop_timings
JOIN service_days USING (line, service_date)
JOIN plan_groups USING (line, direction, day_kind)
WHERE role <> 'test' AND run_s IS NOT NULL
ORDER BY ALL
