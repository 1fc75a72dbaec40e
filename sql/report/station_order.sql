-- The stations of each line in order. An interchange is listed once for each of its lines.
SELECT station
FROM (
    SELECT 1 AS source, line, '' AS direction, sequence, station FROM network_stations
    UNION ALL
    SELECT 2, line, direction, position, station FROM line_stations
)
ORDER BY source, line, direction, sequence
