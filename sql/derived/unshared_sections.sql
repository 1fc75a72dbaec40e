-- The sections that are only inferred to be double track, and that no opposing trains in `group_trains` share today.
WITH passages AS (
    SELECT
        least(station, lead(station) OVER run) AS from_station,
        greatest(station, lead(station) OVER run) AS to_station,
        station < lead(station) OVER run AS outward,
        depart_s AS enter_s,
        lead(arrive_s) OVER run AS leave_s
    FROM current_stops
    JOIN group_trains USING (line, direction, day_kind, train)
    WINDOW run AS (PARTITION BY first_stop ORDER BY stop_sequence)
),

followed AS (
    SELECT
        *,
        if(outward, max(leave_s) FILTER (NOT outward) OVER earlier, max(leave_s) FILTER (outward) OVER earlier) AS clear_s
    FROM passages
    WINDOW earlier AS (PARTITION BY from_station, to_station ORDER BY enter_s, leave_s ROWS UNBOUNDED PRECEDING)
)

SELECT from_station, to_station
FROM followed
JOIN sections USING (from_station, to_station)
WHERE tracks = 2 AND source = 'inferred'
GROUP BY ALL
HAVING count(*) FILTER (enter_s < clear_s) = 0
