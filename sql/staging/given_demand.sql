-- A pair's rows add up, to whole wagons a day. Its wagons travel together, so the strictest limit holds for all.
SELECT
    origin,
    destination,
    ceil(round(sum(coalesce(wagons, tonnes / coalesce(payload, $payload::DOUBLE))) / $days, 6)) AS wagons,
    min(max_hours) AS max_hours
FROM freight_demand_rows
GROUP BY origin, destination
HAVING sum(coalesce(wagons, tonnes)) > 0
