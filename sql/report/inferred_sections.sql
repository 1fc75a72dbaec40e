-- Single track first, and within it the sections whose second track would help most.
SELECT
    concat(from_station, ' – ', to_station) AS "Section",
    if(tracks = 1, 'single', 'double') AS "Track",
    source AS "Source",
    trains AS "Trains",
    close_meets AS "Close meets",
    planned_overlaps AS "Planned overlaps",
    logged_overlaps AS "Logged overlaps",
    evidence AS "Evidence"
FROM sections
WHERE both_ways AND source NOT IN ('network', 'setting')
ORDER BY tracks, source, close_meets DESC, trains DESC, from_station, to_station
