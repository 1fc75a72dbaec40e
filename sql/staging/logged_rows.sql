-- The logs' rows for some days, in the shape from which runs are assembled. A passing time is both arrival and departure.
SELECT
    file, "row", "row" AS place, event, precedence, service_date, NULL::VARCHAR AS day_kind, train, line, train_class, sequence, station,
    coalesce(planned_arrival, planned_pass) AS planned_arrival,
    coalesce(planned_departure, planned_pass) AS planned_departure,
    coalesce(actual_arrival, actual_pass) AS actual_arrival,
    coalesce(actual_departure, actual_pass) AS actual_departure,
    coalesce(planned_arrival_offset_s, planned_pass_offset_s) AS planned_arrival_offset,
    coalesce(planned_departure_offset_s, planned_pass_offset_s) AS planned_departure_offset,
    coalesce(actual_arrival_offset_s, actual_pass_offset_s) AS actual_arrival_offset,
    coalesce(actual_departure_offset_s, actual_pass_offset_s) AS actual_departure_offset,
    (planned_arrival_dated OR planned_departure_dated OR planned_pass_dated) IS TRUE AS plan_dated,
    (actual_arrival_dated OR actual_departure_dated OR actual_pass_dated) IS TRUE AS actual_dated,
    coalesce(passes, CASE
        WHEN lower(schedule_relationship) = 'skipped' THEN true
        WHEN coalesce(planned_arrival, planned_departure) IS NOT NULL THEN if(planned_pass_dated IS NULL, NULL, false)
        WHEN coalesce(planned_pass, actual_pass) IS NOT NULL THEN true
    END) AS passes,
    coalesce(cancelled, lower(schedule_relationship) IN ('canceled', 'cancelled'), false) AS cancelled,
    unit
FROM staged_running_times
JOIN (SELECT file, max(precedence) AS precedence FROM running_times_files GROUP BY file) USING (file)
WHERE service_date BETWEEN $first_date AND $last_date
