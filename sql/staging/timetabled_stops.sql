-- The timetables' stops under the kinds of day in `kinds_of_day`. Runs that share a name are numbered from the second.
WITH stops AS (
    SELECT
        stops.*,
        kinds.label,
        CASE
            WHEN kinds.label IS NULL THEN 'another_date_is_used'
            WHEN coalesce(planned_arrival, planned_departure) IS NULL AND passes IS NOT TRUE THEN 'no_planned_time'
        END AS reason
    FROM unwrapped_stops AS stops
    LEFT JOIN kinds_of_day AS kinds
        ON (stops.line, stops.day_kind, stops.service_date) IS NOT DISTINCT FROM (kinds.line, kinds.day_kind, kinds.service_date)
),

runs AS (
    SELECT
        run,
        any_value(line) AS line,
        row_number() OVER (
            PARTITION BY any_value(line), any_value(label), any_value(train) ORDER BY min(time_s), min((file, "row"))
        ) AS turn
    FROM stops
    GROUP BY run
)

SELECT
    file, "row", reason, stops.line, label AS day_kind,
    if(turn = 1, train, format('{} ({})', train, turn)) AS train,
    train_class,
    row_number() OVER (PARTITION BY run, reason ORDER BY stop_sequence) AS stop_sequence,
    station,
    coalesce(planned_arrival, planned_departure) AS arrive_s,
    coalesce(planned_departure, planned_arrival) AS depart_s,
    passes, unit
FROM stops
JOIN runs USING (run)
