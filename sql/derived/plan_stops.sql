-- The stops of each distinct plan in a period of the logs, and how often a train stood at each.
SELECT
    plan_id,
    stop_sequence,
    any_value(station) AS station,
    any_value(coalesce(planned_arrival_s, planned_departure_s)) AS arrive_s,
    any_value(coalesce(planned_departure_s, planned_arrival_s)) AS depart_s,
    any_value(passes) AS passes,
    count(*) FILTER (actual_departure_s > actual_arrival_s) AS stood,
    count(actual_departure_s > actual_arrival_s) AS timed
FROM logged_stops
JOIN runs USING (run_id)
WHERE plan_fault IS NULL
GROUP BY ALL
