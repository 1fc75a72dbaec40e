-- Each day's role: the latest are held out for the test, and the latest of the rest validate the scenario method.
WITH days AS (
    SELECT DISTINCT line, service_date FROM observed_stops WHERE train IS NOT NULL
),

aged AS (
    SELECT *, coalesce(max(service_date) OVER (PARTITION BY line) - service_date >= $history_days, false) AS too_old
    FROM days
),

counted AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY line, too_old ORDER BY service_date) AS place,
        greatest(1, round(count(*) OVER (PARTITION BY line, too_old) * (1 - $test_share))) AS seen
    FROM aged
)

SELECT
    line,
    service_date,
    CASE
        WHEN too_old THEN 'too_old'
        WHEN place > seen THEN 'test'
        WHEN place > ceil(seen * (1 - $validation_share)) THEN 'validation'
        ELSE 'fit'
    END AS role
FROM counted
