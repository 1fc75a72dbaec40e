-- A logged run's delay is its median, which one bad time leaves alone.
SELECT
    run_id,
    median(coalesce(actual_arrival_s - planned_arrival_s, actual_departure_s - planned_departure_s)) AS delay_s,
    bool_or(lost_time) AS lost_time
FROM logged_stops
GROUP BY run_id
