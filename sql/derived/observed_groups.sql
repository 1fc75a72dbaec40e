-- The groups that have runs to learn from. The largest comes first, so that no core starts on it when the others are done.
SELECT plan_group, day_kind
FROM stop_timings
JOIN service_days USING (line, service_date)
JOIN plan_groups USING (line, direction, day_kind)
WHERE role <> 'test' AND run_s IS NOT NULL
GROUP BY ALL
ORDER BY count(*) DESC, plan_group, day_kind
