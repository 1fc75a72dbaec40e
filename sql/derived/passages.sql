-- Each logged passage through a section, on the days that may be learnt from.
SELECT
    service_date::VARCHAR AS day,
    station AS here,
    lead(station) OVER run AS there,
    actual_departure_s AS enter_s,
    lead(actual_arrival_s) OVER run AS leave_s,
    -1 AS ran_on
FROM observed_stops
JOIN service_days USING (line, service_date)
WHERE role IN ('fit', 'validation')
WINDOW run AS (PARTITION BY run_id ORDER BY position)
QUALIFY lead(position) OVER run = position + 1 AND leave_s >= enter_s
