SELECT
    line AS "Line",
    direction AS "Direction",
    day_kind AS "Days",
    from_station || ' – ' || to_station AS "Section",
    printf('%02d:%02d', period_start_s // 3600, period_start_s // 60 % 60) AS "From",
    (period_end_s - period_start_s) // 60 AS "Minutes",
    CAST(passengers AS BIGINT) AS "Passengers",
    CAST(load_pct AS BIGINT) AS "% of capacity"
FROM peak_loads
ORDER BY load_pct DESC NULLS LAST, passengers DESC, line, direction, day_kind
