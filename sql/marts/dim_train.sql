SELECT
    concat_ws(' / ', line, direction, day_kind, train) AS train_key,
    line,
    direction,
    day_kind,
    train,
    min(train_class) AS train_class,
    arg_min(station, stop_sequence) AS origin,
    arg_max(station, stop_sequence) AS destination,
    clock(min(depart_s)) AS departure,
    round((max(arrive_s) - min(depart_s)) / 60, 1) AS journey_min,
    count_if(calls) AS calls
FROM current_stops
GROUP BY line, direction, day_kind, train
