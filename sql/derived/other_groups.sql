-- The groups of other kinds of day than $day_kind that use one of $stations, with the time in which their trains run.
SELECT plan_group, day_kind, min(depart_s) AS first_s, max(arrive_s) AS last_s
FROM current_stops
JOIN plan_groups USING (line, direction, day_kind)
WHERE day_kind <> $day_kind
GROUP BY ALL
HAVING list_has_any(list(DISTINCT station), $stations)
ORDER BY ALL
