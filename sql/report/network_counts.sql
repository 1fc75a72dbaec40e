SELECT *
FROM (
    SELECT
        count(*) AS sections,
        count(*) FILTER (tracks = 1 AND both_ways) AS single,
        count(*) FILTER (source IN ('network', 'setting')) AS given_sections,
        first({'name': concat(from_station, ' – ', to_station), 'close_meets': close_meets}
            ORDER BY close_meets DESC, from_station, to_station)
            FILTER (tracks = 1 AND close_meets > 0 AND source IN ('network', 'setting')) AS tightest
    FROM sections
), (
    SELECT count(*) AS stations, count(*) FILTER (source IN ('network', 'setting')) AS given_stations
    FROM station_tracks
)
