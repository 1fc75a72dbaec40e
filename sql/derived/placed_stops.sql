-- Every logged stop with its position on its line, or its rejection reason.
SELECT
    logged.* EXCLUDE (line, train),
    logged.train AS logged_train,
    placed.line,
    placed.direction,
    placed.day_kind,
    placed.train,
    route.position,
    coalesce(
        runs.plan_fault,
        runs.actual_fault,
        placed.fault,
        CASE
            WHEN route.position IS NULL THEN 'not_on_line'
            WHEN list_contains(placed.repeated_stops, logged.stop_sequence) THEN 'station_repeated'
        END
    ) AS reason
FROM logged_stops AS logged
JOIN runs USING (run_id)
LEFT JOIN placed_runs AS placed USING (run_id)
LEFT JOIN route_stations AS route
    ON (route.line, route.direction, route.station) = (placed.line, placed.direction, logged.station)
