-- The stations of the fare-gate files, numbered, with the days on which each kind of figure names them.
WITH named AS (
    SELECT DISTINCT station, service_date, side
    FROM (UNPIVOT station_counts ON entries, exits INTO NAME side VALUE figure)
    UNION ALL
    SELECT DISTINCT unnest([origin, destination]), service_date, 'trips'
    FROM (SELECT DISTINCT service_date, origin, destination FROM known_trips)
)

SELECT
    CAST(row_number() OVER (ORDER BY station) - 1 AS INTEGER) AS place,
    station,
    bool_or(side = 'entries') AS has_entries,
    list(concat(service_date, ' ', side)) AS named_in
FROM named
GROUP BY station
ORDER BY station
