-- The places where the user gave the limit that a kind of conflict breaks. A section's ends are in the order of names.
WITH blocks AS (
    SELECT headway_from, station, lead(station) OVER (PARTITION BY line, direction ORDER BY position) AS next_station
    FROM line_stations
)

SELECT unnest(['opposing', 'following']) AS kind, [from_station, to_station] AS stations
FROM sections
WHERE source IN ('network', 'setting') AND tracks = 1
UNION
SELECT 'following', [least(station, next_station), greatest(station, next_station)] FROM blocks WHERE headway_from <> 'inferred'
UNION
SELECT 'tracks', [station] FROM station_tracks WHERE source IN ('network', 'setting')
