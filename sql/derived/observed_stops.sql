-- The logged stops that are used. `calls` is NULL where the log does not show whether the train was to call.
SELECT
    * REPLACE (if(position BETWEEN first_position AND last_position, position - first_position + 1, NULL) AS stop_sequence),
    coalesce(NOT passes, nullif(planned_departure_s > planned_arrival_s, false)) AS calls
FROM placed_stops
WHERE reason IS NULL
