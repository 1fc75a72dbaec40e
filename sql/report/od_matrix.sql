-- A typical day's trips among the busiest stations, with the totals of all stations.
WITH pairs AS (
    SELECT day_kind, origin, destination, sum(CAST(passengers AS DECIMAL(18, 4))) AS passengers
    FROM typical_demand
    GROUP BY ALL
),

busiest AS (
    SELECT
        day_kind,
        station,
        count(*) OVER days AS all_stations,
        CAST(sum(sum(passengers)) OVER days / 2 AS DOUBLE) AS all_passengers
    FROM (SELECT day_kind, unnest([origin, destination]) AS station, passengers FROM pairs)
    GROUP BY day_kind, station
    WINDOW days AS (PARTITION BY day_kind)
    QUALIFY row_number() OVER (days ORDER BY sum(passengers) DESC, station) <= $most_stations
)

SELECT
    pairs.day_kind,
    origin,
    destination,
    CAST(round(passengers, 1) AS DOUBLE) AS passengers,
    all_stations,
    all_passengers
FROM pairs
JOIN busiest ON busiest.day_kind = pairs.day_kind AND busiest.station = origin
SEMI JOIN busiest AS ends ON ends.day_kind = pairs.day_kind AND ends.station = destination
ORDER BY all_passengers DESC, pairs.day_kind, origin, destination
