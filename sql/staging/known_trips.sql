-- Observed trips, from OD files and from taps. Entries with no exit are distributed like the paired trips from their
-- station in the same period, or else on the same day. Failing both, they are distributed like the day's exits.
WITH flows AS (
    SELECT * EXCLUDE (station), station AS origin FROM tap_flows WHERE repeated_card IS NULL AND riders > 0
),

paired AS (
    FROM flows WHERE destination IS NOT NULL
),

by_period AS (
    SELECT service_date, period_start_s, origin, sum(riders) AS riders
    FROM paired
    WHERE destination <> origin
    GROUP BY ALL
),

unpaired AS (
    FROM flows SEMI JOIN paired USING (service_date) WHERE enters AND destination IS NULL
),

strays AS (
    FROM unpaired ANTI JOIN by_period USING (service_date, period_start_s, origin)
),

by_day AS (
    SELECT service_date, origin, destination, sum(riders) AS weight
    FROM paired SEMI JOIN strays USING (service_date, origin)
    WHERE destination <> origin
    GROUP BY ALL
),

by_exits AS (
    SELECT service_date, origin, destination, weight
    FROM (SELECT DISTINCT service_date, origin FROM strays ANTI JOIN by_day USING (service_date, origin))
    JOIN (SELECT service_date, origin AS destination, sum(riders) AS weight FROM flows WHERE NOT enters GROUP BY ALL)
        USING (service_date)
    WHERE destination <> origin
),

shares AS (
    SELECT * EXCLUDE (weight), weight / sum(weight) OVER (PARTITION BY service_date, origin) AS share
    FROM (FROM by_day UNION ALL FROM by_exits)
),

from_taps AS (
    SELECT
        service_date,
        period_start_s,
        paired.period_end_s,
        origin,
        paired.destination,
        paired.riders * if(paired.destination = origin, 1, 1 + coalesce(unpaired.riders / by_period.riders, 0))
            AS passengers,
        paired.riders AS seen
    FROM paired
    LEFT JOIN by_period USING (service_date, period_start_s, origin)
    LEFT JOIN unpaired USING (service_date, period_start_s, origin)
    UNION ALL
    SELECT service_date, period_start_s, period_end_s, origin, shares.destination, riders * share, 0
    FROM strays JOIN shares USING (service_date, origin)
)

SELECT
    * EXCLUDE (passengers), round(passengers, 6) AS passengers, 1 AS days, 'taps' AS method, false AS timed_at_exit
FROM from_taps
UNION ALL BY NAME
SELECT
    service_date,
    days,
    period_start_s,
    period_end_s,
    station AS origin,
    destination,
    round(sum(CAST(figure AS DECIMAL(18, 6))) / days, 6) AS passengers,
    passengers AS seen,
    'observed' AS method,
    timed_at_exit
FROM checked_figures
WHERE kind = 'od' AND reason IS NULL AND figure > 0
GROUP BY service_date, days, period_start_s, period_end_s, station, destination, timed_at_exit
