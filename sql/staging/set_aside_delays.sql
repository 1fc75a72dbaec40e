-- The mean delay of the logged runs, by what became of them.
SELECT
    CASE
        WHEN run_id NOT IN (SELECT DISTINCT run_id FROM observed_stops) THEN 'set aside'
        WHEN lost_time THEN 'lost a time'
        ELSE 'kept'
    END AS outcome,
    count(*) AS runs,
    round(avg(delay_s), 1) AS mean_delay_s
FROM run_delays
WHERE delay_s IS NOT NULL
GROUP BY outcome
