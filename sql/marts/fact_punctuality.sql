-- The delay of each observed arrival at a call or at the run's destination.
WITH ends AS (SELECT run_id, min(position) AS origin, max(position) AS destination FROM observed_stops GROUP BY run_id)

SELECT
    observed.*,
    train_key,
    planned_arrival_s // 3600 AS hour,
    clock(planned_arrival_s) AS planned_arrival,
    clock(actual_arrival_s) AS actual_arrival,
    actual_arrival_s - planned_arrival_s AS delay_s,
    greatest(delay_s, 0) AS late_s,
    delay_s <= 300 AS within_5_minutes,
    delay_s <= 900 AS within_15_minutes,
    position = ends.destination AS is_destination
FROM observed_stops AS observed
JOIN ends USING (run_id)
LEFT JOIN train_keys USING (line, direction, day_kind, train)
LEFT JOIN train_calls AS today USING (line, direction, day_kind, train, station)
WHERE position > ends.origin
    AND (position = ends.destination OR coalesce(observed.calls, today.calls, true))
    AND actual_arrival_s - planned_arrival_s IS NOT NULL
ORDER BY service_date, line, direction, run_id, position
