-- The loads of each line's two directions, with the sections in the order of travel.
WITH places AS (
    SELECT line, station, min(sequence) AS place FROM network_stations GROUP BY ALL
    UNION ALL
    SELECT line, station, position
    FROM line_stations ANTI JOIN network_stations USING (line)
    QUALIFY direction = arg_min(direction, (-position, direction)) OVER (PARTITION BY line)
),

placed AS (
    SELECT loads.*, starts.place, ends.place - starts.place AS step
    FROM section_loads AS loads
    JOIN places AS starts ON starts.line = loads.line AND starts.station = from_station
    JOIN places AS ends ON ends.line = loads.line AND ends.station = to_station
)

SELECT
    line,
    day_kind,
    -- On a circular line, the section from the last station back to the first also runs forward.
    step = 1 OR step < -1 AS forward,
    from_station,
    to_station,
    period_start_s,
    period_end_s,
    round(passengers) AS passengers,
    load_pct
FROM placed
ORDER BY
    line, sum(round(passengers)) OVER (PARTITION BY line, day_kind) DESC, day_kind,
    forward DESC, if(forward, place, -place), period_start_s
