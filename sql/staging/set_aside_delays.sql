-- The mean delay of the logged runs, by what became of them. A run's delay is its median, which one bad time leaves alone.
WITH runs AS (
    SELECT
        run_id,
        median(coalesce(actual_arrival_s - planned_arrival_s, actual_departure_s - planned_departure_s)) AS delay_s,
        bool_or(lost_time) AS lost_time
    FROM logged_stops
    GROUP BY run_id
)

SELECT
    CASE
        WHEN run_id NOT IN (SELECT run_id FROM observed_stops) THEN 'set aside'
        WHEN lost_time THEN 'lost a time'
        ELSE 'kept'
    END AS outcome,
    count(*) AS runs,
    round(avg(delay_s), 1) AS mean_delay_s
FROM runs
WHERE delay_s IS NOT NULL
GROUP BY outcome
