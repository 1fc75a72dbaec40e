-- Each distinct plan in the logs, with its stops. Without a `passes` value, a train calls where it has a planned dwell
-- or often stands, and everywhere if the log has no planned dwells at all.
WITH stops AS (
    SELECT plan_id, stop_sequence, station, arrive_s, depart_s, passes, 3 * sum(stood) > sum(timed) AS often_stands
    FROM plan_stops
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
