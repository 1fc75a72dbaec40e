-- Passengers who change lines at each station. `route_rides` is made in railplan/demand/assignment.py.
SELECT
    day_kind,
    period_start_s,
    period_end_s,
    board AS station,
    from_line,
    line AS to_line,
    sum(CAST(passengers AS DECIMAL(18, 4))) AS passengers
FROM typical_demand JOIN route_rides USING (origin, destination)
WHERE from_line IS NOT NULL
GROUP BY ALL
