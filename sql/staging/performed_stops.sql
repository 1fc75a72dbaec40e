-- The logs' rows, with what TIDES's `trips_performed` says of their trips: the scheduled trip, the route, whether it was
-- cancelled, and whether it is by rail. A later file overrides an earlier one.
WITH trips AS (
    SELECT trips.*
    FROM staged_trips_performed AS trips
    JOIN (SELECT file, max(precedence) AS precedence FROM running_times_files GROUP BY file) USING (file)
    QUALIFY row_number() OVER (PARTITION BY service_date, trip_id_performed ORDER BY precedence DESC, "row" DESC) = 1
)

SELECT
    stops.* REPLACE (
        coalesce(trip_id_scheduled, train) AS train,
        coalesce(stops.line, trips.line) AS line,
        cancelled OR lower(schedule_relationship) IN ('canceled', 'cancelled') IS TRUE AS cancelled
    ),
    regexp_matches(route_type, '^(3|4|11|2\d\d|7\d\d|800)$|bus|coach|ferry|water|taxi', 'i') IS TRUE AS not_rail
FROM given_stops AS stops
LEFT JOIN trips ON (stops.service_date, train) = (trips.service_date, trip_id_performed)
