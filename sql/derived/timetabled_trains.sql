-- Each train from the timetable files, with its stops.
SELECT
    line,
    day_kind,
    train,
    min(train_class) AS train_class,
    min(unit) AS unit,
    list(
        (station, coalesce(arrive_s, depart_s), coalesce(depart_s, arrive_s), NOT coalesce(passes, false))
        ORDER BY stop_sequence
    ) AS stops
FROM planned_stops
GROUP BY line, day_kind, train
ORDER BY line, day_kind, train
