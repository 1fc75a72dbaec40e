-- The logged stops that are used. `calls` is NULL where the log does not show whether the train was to call.
SELECT
    placed_stops.* EXCLUDE (stop_sequence),
    today.stop_sequence,
    coalesce(NOT passes, nullif(planned_departure_s > planned_arrival_s, false)) AS calls
FROM placed_stops
LEFT JOIN scheduled_stops AS today USING (line, day_kind, train, position)
WHERE reason IS NULL
