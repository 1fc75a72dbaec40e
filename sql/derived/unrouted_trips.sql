-- Trips to or from a station that is on no line, or between lines that do not meet.
WITH routes AS (
    SELECT DISTINCT origin, destination, true AS routed FROM route_rides
)

SELECT day_kind, sum(passengers) FILTER (routed IS NULL) AS unrouted, unrouted / sum(passengers) AS share
FROM typical_demand LEFT JOIN routes USING (origin, destination)
WHERE origin <> destination
GROUP BY day_kind
HAVING unrouted > 0
ORDER BY day_kind
