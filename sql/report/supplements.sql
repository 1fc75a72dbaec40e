-- The mean supplement on each block and at the station where it starts, in a version and in its parent.
WITH stops AS (
    SELECT
        version_id,
        train,
        stop_sequence,
        station AS from_station,
        lead(station) OVER (PARTITION BY version_id, train ORDER BY stop_sequence) AS to_station
    FROM timetable
    WHERE version_id IN (SELECT unnest($versions))
)

SELECT
    version_id,
    from_station,
    to_station,
    round(avg(run_supplement_s + dwell_supplement_s), 1) AS proposed_s,
    round(avg(parent_run_supplement_s + parent_dwell_supplement_s), 1) AS parent_s
FROM supplements
JOIN stops USING (version_id, train, stop_sequence)
JOIN versions USING (version_id)
LEFT JOIN line_stations USING (line, direction, station)
GROUP BY version_id, from_station, to_station
ORDER BY version_id, min(position), min(stop_sequence), from_station
