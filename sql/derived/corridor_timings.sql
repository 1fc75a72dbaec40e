-- One corridor's timings. Trains and stations are numbered from 0, in their order, and NaN is a missing value.
SELECT
    service_date,
    role,
    list_position($trains, train) - 1 AS train,
    position - 1 AS station,
    coalesce(COLUMNS('^.*_s$')::DOUBLE, 'nan') AS '\0'
FROM stop_timings
JOIN service_days USING (line, service_date)
WHERE (line, direction, day_kind) = ($line, $direction, $day_kind)
