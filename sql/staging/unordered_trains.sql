-- The trains whose rows are not in the order of their stops. One step back in planned time may be a mistyped time, a
-- border between time zones, or a second run under the same name. So it counts only if the file has many such steps, or
-- if the actual times agree and a row is out of place. A step back of over six hours is one forward, past midnight.
WITH timed AS (
    SELECT
        precedence, place,
        hash(precedence, service_date, day_kind, train, line) AS listed_train,
        hash(station) AS station,
        greatest(planned_arrival, planned_departure) AS planned_s,
        greatest(actual_arrival, actual_departure) AS actual_s,
        planned_arrival IS NULL AS starts,
        planned_departure IS NULL AS ends
    FROM given_stops
    WHERE sequence IS NULL
),

steps AS (
    SELECT
        precedence, place, listed_train, station, starts, ends,
        lag(planned_s) OVER in_file - planned_s AS back_s,
        lag(actual_s) OVER in_file - actual_s AS actual_back_s,
        starts AND lag(ends) OVER in_file AS starts_run
    FROM timed
    WINDOW in_file AS (PARTITION BY listed_train ORDER BY place)
),

trains AS (
    SELECT
        precedence, listed_train,
        list_unique(list(station)) = count(*) AS is_one_run,
        count(back_s) AS steps,
        count(*) FILTER (back_s BETWEEN 1 AND 21600) AS all_back,
        count(*) FILTER (back_s BETWEEN 1 AND 21600 AND NOT starts_run) AS back_within_runs,
        if(is_one_run, all_back, back_within_runs) AS steps_back,
        is_one_run AND bool_or(back_s BETWEEN 361 AND 21600) AS leaps_back,
        max(place) - min(place) >= count(*) OR min(place) FILTER (ends) < max(place) FILTER (starts) AS has_stray_row,
        bool_or(back_s BETWEEN 361 AND 21600 AND actual_back_s BETWEEN 361 AND 21600) AS actuals_agree,
        bool_or(place IS NULL) OR (is_one_run AND has_stray_row AND actuals_agree) AS is_unordered
    FROM steps
    GROUP BY precedence, listed_train
)

SELECT listed_train
FROM trains
WINDOW whole_file AS (PARTITION BY precedence)
QUALIFY is_unordered OR (
    sum(steps_back) OVER whole_file > 1
    AND (sum(steps_back) OVER whole_file > 0.2 * sum(steps) OVER whole_file OR avg(leaps_back::INTEGER) OVER whole_file > 0.5)
)
