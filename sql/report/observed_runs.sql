-- The runs of each of those lines on the day that goes with it.
SELECT
    line, service_date, direction,
    coalesce(min(observed_stops.train), min(logged_train)) AS train,
    list(position - 1 ORDER BY position) AS places,
    list(coalesce(planned_arrival_s, planned_departure_s) ORDER BY position) AS planned_arrive,
    list(coalesce(planned_departure_s, planned_arrival_s) ORDER BY position) AS planned_depart,
    list(actual_arrival_s ORDER BY position) AS arrive,
    list(actual_departure_s ORDER BY position) AS depart
FROM observed_stops
SEMI JOIN (SELECT unnest($lines) AS line, unnest($days) AS service_date) USING (line, service_date)
GROUP BY line, service_date, direction, run_id
ORDER BY line, service_date, min(planned_departure_s), run_id
