WITH stations AS (
    SELECT line, station FROM network_stations
    UNION
    SELECT line, station FROM line_stations
    UNION
    SELECT line, NULL FROM versions
),

lengths AS (SELECT line, round(max(km) - min(km), 3) AS length_km FROM network_stations GROUP BY line)

SELECT line, nullif(count(station), 0) AS stations, any_value(length_km) AS length_km
FROM stations
LEFT JOIN lengths USING (line)
GROUP BY line
