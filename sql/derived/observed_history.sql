-- One corridor's runs of today's trains. Trains and stations are numbered from 0, in their order.
SELECT
    list_position($trains, train) - 1 AS train,
    service_date,
    position - 1 AS station,
    coalesce(calls::INTEGER, -1) AS calls,
    coalesce(planned_arrival_s::DOUBLE, 'nan') AS planned_arrival_s,
    coalesce(planned_departure_s::DOUBLE, 'nan') AS planned_departure_s,
    coalesce(actual_arrival_s::DOUBLE, 'nan') AS actual_arrival_s,
    coalesce(actual_departure_s::DOUBLE, 'nan') AS actual_departure_s,
    role <> 'test' AS training
FROM observed_stops
JOIN service_days USING (line, service_date)
WHERE (line, direction, day_kind) = ($line, $direction, $day_kind) AND train IS NOT NULL AND role <> 'too_old'
