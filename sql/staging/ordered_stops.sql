-- Puts the rows of `unordered_trains` in the order of their times. Where times of day carry no date, a run is taken to
-- begin after the longest gap on the clock, so that 23:50 comes before 00:10.
WITH timed AS (
    SELECT
        rowid AS stop_id, "row", station, planned_arrival, planned_departure, plan_dated,
        hash(precedence, service_date, day_kind, train, line) AS listed_train,
        coalesce(greatest(planned_arrival, planned_departure), greatest(actual_arrival, actual_departure)) AS time_s,
        coalesce(actual_arrival, actual_departure) AS actual_s
    FROM given_stops
    WHERE listed_train IN (FROM unordered_trains)
),

gaps AS (
    SELECT
        *,
        time_s - coalesce(lag(time_s) OVER by_time, max(time_s) OVER whole_train - 86400) AS gap_s,
        bool_or(plan_dated OR time_s >= 86400) OVER whole_train AS has_days
    FROM timed
    WINDOW whole_train AS (PARTITION BY listed_train), by_time AS (whole_train ORDER BY time_s)
),

unwrapped AS (
    SELECT *, time_s + if(NOT has_days AND time_s < arg_max(time_s, (coalesce(gap_s, -1), -time_s)) OVER whole_train, 86400, 0) AS at_s
    FROM gaps
    WINDOW whole_train AS (PARTITION BY listed_train)
),

places AS (
    SELECT
        stop_id,
        row_number() OVER (
            PARTITION BY listed_train
            ORDER BY at_s, planned_arrival NULLS FIRST, planned_departure NULLS LAST, actual_s, station, "row"
        ) AS by_time
    FROM unwrapped
)

SELECT given_stops.* REPLACE (coalesce(by_time, place, "row") AS place)
FROM given_stops
LEFT JOIN places ON stop_id = given_stops.rowid
