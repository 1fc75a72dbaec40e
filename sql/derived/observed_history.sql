-- The logged times at the prepared `numbered_stops` from one day to another, in no order. NaN is a missing time.
SELECT
    stop,
    service_date - DATE '0001-01-01' AS day,
    coalesce(observed.calls::INTEGER, -1) AS calls,
    coalesce(planned_arrival_s::DOUBLE, 'nan') AS planned_arrive,
    coalesce(planned_departure_s::DOUBLE, 'nan') AS planned_depart,
    coalesce(actual_arrival_s::DOUBLE, 'nan') AS arrive,
    coalesce(actual_departure_s::DOUBLE, 'nan') AS depart
FROM observed_stops AS observed
JOIN numbered_stops USING (line, direction, day_kind, train, stop_sequence)
WHERE service_date BETWEEN $first AND $last
