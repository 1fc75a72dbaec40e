-- Each distinct plan in the logs, with its stops. Without a `passes` value, a train calls where it has a planned dwell
-- or often stands, and everywhere if the log has no planned dwells at all.
WITH stops AS (
    SELECT
        runs.plan_id,
        stop_sequence,
        any_value(station) AS station,
        any_value(coalesce(planned_arrival_s, planned_departure_s)) AS arrive_s,
        any_value(coalesce(planned_departure_s, planned_arrival_s)) AS depart_s,
        any_value(passes) AS passes,
        coalesce(avg((actual_departure_s > actual_arrival_s)::INTEGER), 0) > 1 / 3 AS often_stands
    FROM logged_stops
    JOIN runs USING (run_id)
    WHERE plan_fault IS NULL
    GROUP BY ALL
),

log AS (SELECT bool_or(depart_s > arrive_s) AS shows_dwells FROM stops)

SELECT
    plan_id,
    list(
        (station, arrive_s, depart_s, coalesce(NOT passes, depart_s > arrive_s OR often_stands OR NOT shows_dwells, false))
        ORDER BY stop_sequence
    ) AS stops
FROM stops, log
GROUP BY plan_id
