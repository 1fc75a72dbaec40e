SELECT
    station AS "Station",
    total_tracks AS "Shared tracks",
    tracks AS "Tracks each way",
    source AS "Source",
    cases AS "Times this full",
    evidence AS "Evidence"
FROM station_tracks
WHERE source NOT IN ('network', 'setting')
ORDER BY total_tracks IS NULL, most_trains DESC, cases DESC, station
