-- Each version's stops, with how far each arrival moved from the parent version.
WITH parents AS (
    SELECT version_id AS parent_version_id, train, station, min(arrive_s) AS parent_arrive_s FROM timetable GROUP BY ALL
)

SELECT
    timetable.*,
    line,
    train_key,
    clock(arrive_s) AS arrival,
    clock(depart_s) AS departure,
    depart_s - arrive_s AS dwell_s,
    arrive_s - parent_arrive_s AS moved_s
FROM timetable
JOIN versions USING (version_id)
LEFT JOIN (SELECT line, direction, day_kind, train, train_key FROM dim_train) USING (line, direction, day_kind, train)
LEFT JOIN parents USING (parent_version_id, train, station)
WHERE stop_kind <> 'pass'
