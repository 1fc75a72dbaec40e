-- A row for each of the prepared `numbered_stops` on each day that its train was logged. NaN is a missing time.
WITH logged AS (
    SELECT stop, train_number, role, observed.*
    FROM observed_stops AS observed
    JOIN numbered_stops USING (line, direction, day_kind, train, stop_sequence)
    JOIN service_days USING (line, service_date)
    WHERE role <> 'too_old'
),

runs AS (
    SELECT DISTINCT train_number, service_date, role FROM logged
)

SELECT
    stop,
    service_date AS date,
    runs.role <> 'test' AS training,
    coalesce(logged.calls::INTEGER, -1) AS calls,
    coalesce(planned_arrival_s::DOUBLE, 'nan') AS planned_arrive,
    coalesce(planned_departure_s::DOUBLE, 'nan') AS planned_depart,
    coalesce(actual_arrival_s::DOUBLE, 'nan') AS arrive,
    coalesce(actual_departure_s::DOUBLE, 'nan') AS depart
FROM runs
JOIN numbered_stops USING (train_number)
LEFT JOIN logged USING (stop, service_date)
ORDER BY runs.train_number, service_date, stop
