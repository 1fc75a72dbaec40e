-- A typical day's trips, split into one ride on each line. `route_rides` is made in railplan/demand/assignment.py.
SELECT
    line,
    day_kind,
    period_start_s,
    period_end_s,
    board AS origin,
    alight AS destination,
    sum(CAST(passengers AS DECIMAL(18, 4))) AS passengers,
    sum(CAST(if(from_line IS NULL, 0, passengers) AS DECIMAL(18, 4))) AS transfers_in
FROM typical_demand JOIN route_rides USING (origin, destination)
GROUP BY line, day_kind, period_start_s, period_end_s, board, alight
