-- The stations of each line in order: from the network files, and from the timetables for lines that those lack.
WITH other_lines AS (
    SELECT line, arg_min(direction, (-stations, direction)) AS direction
    FROM (
        SELECT line, direction, count(*) AS stations
        FROM line_stations ANTI JOIN network_stations USING (line)
        GROUP BY ALL
        HAVING bool_or(station NOT IN (SELECT station FROM network_stations))
    )
    GROUP BY line
)

SELECT line, sequence, station, km, latitude, longitude FROM network_stations
UNION ALL
SELECT line, position, station, km, NULL, NULL FROM line_stations SEMI JOIN other_lines USING (line, direction)
ORDER BY line, sequence
