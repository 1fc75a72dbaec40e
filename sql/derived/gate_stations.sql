-- The stations of the fare-gate files, numbered, and what each file knows of them.
WITH named AS (
    SELECT station, count(entries) > 0 AS has_entries FROM station_counts GROUP BY station
    UNION ALL
    SELECT DISTINCT origin, false FROM known_trips
    UNION ALL
    SELECT DISTINCT destination, false FROM known_trips
)

SELECT CAST(row_number() OVER (ORDER BY station) - 1 AS INTEGER) AS place, station, bool_or(has_entries) AS has_entries
FROM named
GROUP BY station
ORDER BY station
