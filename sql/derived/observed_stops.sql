-- The logged stops that are used. `calls` is NULL where the log does not show whether the train was to call.
SELECT
    *,
    coalesce(NOT passes, nullif(planned_departure_s > planned_arrival_s, false)) AS calls
FROM placed_stops
WHERE reason IS NULL
