-- The `passed_cases` between the prepared `numbered_stops`, by pair of trains.
WITH cases AS (
    SELECT
        held.line, held.direction, held.day_kind, held.train, held.station,
        late.line AS from_line, late.direction AS from_direction, late.train AS from_train,
        cause, day, logged_days, passed_s,
        sum(passed_s) OVER (PARTITION BY held.train_number, late.train_number, cause, held.station) AS here_s
    FROM passed_cases
    JOIN numbered_stops AS held ON held.stop = passed_cases.stop
    JOIN numbered_stops AS late ON late.stop = from_stop
    JOIN (SELECT stop AS origin, sum(logged_days) AS logged_days FROM logged_trains GROUP BY stop)
        ON origin = held.stop - held.stop_sequence + 1
)

SELECT
    line, direction, day_kind, train, from_line, from_direction, from_train, cause,
    first(station ORDER BY here_s DESC, station) AS station,
    count(DISTINCT day) AS days,
    max(logged_days) AS logged_days,
    sum(passed_s) AS passed_s
FROM cases
GROUP BY ALL
