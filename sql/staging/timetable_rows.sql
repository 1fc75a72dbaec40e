-- The timetables' rows, in the shape from which runs are assembled. A train that is named by its origin and time
-- takes the project's spelling of that station.
SELECT
    file, "row", "row" AS place, event, precedence, service_date, day_kind,
    coalesce(origin || train[length(spelling) + 1:], train) AS train,
    line, train_class, sequence, station,
    coalesce(planned_arrival, planned_pass) AS planned_arrival,
    coalesce(planned_departure, planned_pass) AS planned_departure,
    NULL::INTEGER AS actual_arrival,
    NULL::INTEGER AS actual_departure,
    NULL::INTEGER AS planned_departure_offset,
    NULL::INTEGER AS actual_departure_offset,
    (planned_arrival_dated OR planned_departure_dated OR planned_pass_dated) IS TRUE AS plan_dated,
    false AS actual_dated,
    coalesce(passes, CASE
        WHEN coalesce(planned_arrival, planned_departure) IS NOT NULL THEN if(planned_pass_dated IS NULL, NULL, false)
        WHEN planned_pass IS NOT NULL THEN true
    END) AS passes,
    false AS cancelled,
    unit
FROM staged_timetable
JOIN (SELECT file, max(precedence) AS precedence FROM timetable_files GROUP BY file) USING (file)
LEFT JOIN (SELECT spelling, station AS origin FROM station_spellings) ON spelling = regexp_extract(train, '^(.+) \d\d:[\d:]+$', 1)
