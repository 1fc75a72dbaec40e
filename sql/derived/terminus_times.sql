-- When each of today's trains really left its origin and reached its destination, on each day but the test days.
WITH ends AS (
    SELECT line, day_kind, train, max(stop_sequence) AS last_stop FROM scheduled_stops GROUP BY ALL
)

SELECT line, day_kind, train, stop_sequence = 1 AS leaves, list((
    service_date,
    if(stop_sequence = 1, planned_departure_s, planned_arrival_s),
    if(stop_sequence = 1, actual_departure_s, actual_arrival_s)
)) AS days
FROM observed_stops
JOIN ends USING (line, day_kind, train)
JOIN service_days USING (line, service_date)
WHERE role IN ('fit', 'validation') AND (
    stop_sequence = 1 AND actual_departure_s + planned_departure_s IS NOT NULL
    OR stop_sequence = last_stop AND actual_arrival_s + planned_arrival_s IS NOT NULL
)
GROUP BY ALL
