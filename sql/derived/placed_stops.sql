-- Every logged stop with its position on its line, or its rejection reason.
SELECT
    logged.* EXCLUDE (line, train),
    logged.train AS logged_train,
    placed.line,
    placed.direction,
    placed.day_kind,
    placed.train,
    placed.positions[logged.stop_sequence] AS position,
    placed.first_position,
    placed.last_position,
    coalesce(
        placed.fault,
        CASE
            WHEN position IS NULL THEN 'not_on_line'
            WHEN position = 0 THEN 'station_repeated'
        END
    ) AS reason
FROM logged_stops AS logged
JOIN judged_runs AS placed USING (run_id)
