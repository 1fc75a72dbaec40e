-- Each day's role: the latest are held out for the test, and the latest of the rest validate the scenario method.
-- Lines that are connected by stations may be planned together, so a day has one role on all of them.
-- Once the test has three periods, the other days grow by a period at a time, so that most new days change no fit.
WITH line_days AS (
    SELECT DISTINCT network, line, service_date FROM observed_stops JOIN line_networks USING (line) WHERE train IS NOT NULL
),

aged AS (
    SELECT *, coalesce(max(service_date) OVER (PARTITION BY network) - service_date >= $history_days, false) AS too_old
    FROM (SELECT DISTINCT network, service_date FROM line_days)
),

counted AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY network, too_old ORDER BY service_date) AS place,
        count(*) OVER (PARTITION BY network, too_old) AS days,
        greatest(1, round(days * (1 - $test_share))) AS share,
        share - if(least(share, days - share) >= 3 * $period_days, share % $period_days, 0) AS seen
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
JOIN line_days USING (network, service_date)
