WITH mentions AS (
    SELECT station, line, local_name, latitude, longitude FROM network_stations
    UNION ALL BY NAME
    SELECT station, line FROM line_stations
    UNION ALL BY NAME
    SELECT DISTINCT station FROM station_counts
    UNION ALL BY NAME
    SELECT DISTINCT station FROM timetable
    UNION ALL BY NAME
    SELECT DISTINCT unnest([origin, destination]) AS station FROM typical_demand
)

SELECT
    station,
    arg_min(local_name, line) AS local_name,
    string_agg(DISTINCT line, ', ' ORDER BY line) AS lines,
    count(DISTINCT line) > 1 AS is_interchange,
    arg_min(latitude, line) AS latitude,
    arg_min(longitude, line) AS longitude
FROM mentions
GROUP BY station
