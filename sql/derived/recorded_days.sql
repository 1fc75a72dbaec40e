-- Each day's total counts and its most complete observed OD. An OD with too few of the day's entries is only a sample.
WITH counted AS (
    SELECT
        service_date,
        days,
        sum(CAST(entries AS DECIMAL(18, 3))) AS entries,
        sum(CAST(exits AS DECIMAL(18, 3))) AS exits,
        bool_and(source = 'taps') AS by_taps
    FROM station_counts
    GROUP BY service_date, days
),

known AS (
    SELECT
        service_date,
        days,
        method,
        sum(CAST(passengers AS DECIMAL(18, 6))) AS known,
        sum(CAST(seen AS DECIMAL(18, 6))) AS seen,
        bool_or(timed_at_exit) AS timed_at_exit
    FROM known_trips
    GROUP BY service_date, days, method
    QUALIFY row_number() OVER (
        PARTITION BY service_date, days ORDER BY known * if(method = 'observed', 1, $complete) DESC, method
    ) = 1
)

SELECT
    CAST(row_number() OVER (ORDER BY service_date, days) - 1 AS INTEGER) AS day,
    service_date,
    days,
    CAST(entries AS DOUBLE) AS entries,
    CAST(exits AS DOUBLE) AS exits,
    method,
    CAST(seen AS DOUBLE) AS seen,
    timed_at_exit,
    (known >= $complete * coalesce(entries, 0) OR (by_taps AND method = 'taps')) IS TRUE AS complete
FROM counted FULL JOIN known USING (service_date, days)
ORDER BY day
