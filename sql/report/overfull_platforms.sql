SELECT
    version_id,
    station AS "Station",
    direction AS "Direction",
    from_s AS "From",
    until_s + 59 AS "Until",
    ceil(overfull_s / 60) AS "Minutes overfull",
    round(peak_passengers) AS "Most waiting"
FROM overfull_platforms
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, peak_passengers DESC, station, direction
