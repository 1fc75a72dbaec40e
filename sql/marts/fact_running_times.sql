-- The planned and actual time of each observed run from one timed station to the next.
WITH runs AS (
    SELECT
        *,
        station AS from_station,
        lead(station) OVER onward AS to_station,
        lead(planned_arrival_s) OVER onward - planned_departure_s AS planned_run_s,
        lead(actual_arrival_s) OVER onward - actual_departure_s AS run_s
    FROM observed_stops
    WHERE coalesce(actual_arrival_s, actual_departure_s) IS NOT NULL
    WINDOW onward AS (PARTITION BY run_id ORDER BY position)
)

SELECT
    runs.*,
    train_key,
    planned_departure_s // 3600 AS hour,
    clock(planned_departure_s) AS planned_departure,
    run_s - planned_run_s AS lost_s
FROM runs
LEFT JOIN train_keys USING (line, direction, day_kind, train)
WHERE run_s IS NOT NULL
ORDER BY service_date, line, direction, run_id, position
