-- Dates each row by the day on which its run began. Some files use calendar dates, which change in mid-run: the next
-- day's first row then continues, within hours, from a stop that was not the terminus.
WITH cleared AS NOT MATERIALIZED (
    -- Some systems write 00:00 for a missing time. It is not taken as midnight if the stop's other times are hours
    -- away. An actual time beside it is then no time either, if it is only that 00:00 plus a delay.
    SELECT
        rowid AS stop_id,
        * EXCLUDE (no_arrival, no_departure, too_early_s) REPLACE (
            if(no_arrival, NULL, planned_arrival) AS planned_arrival,
            if(no_departure, NULL, planned_departure) AS planned_departure,
            if(actual_arrival = 0 AND by_day OR no_arrival AND actual_arrival < too_early_s, NULL, actual_arrival) AS actual_arrival,
            if(actual_departure = 0 AND by_day OR no_departure AND actual_departure < too_early_s, NULL, actual_departure) AS actual_departure
        )
    FROM (
        SELECT
            rowid, *,
            greatest(planned_arrival, planned_departure) % 86400 BETWEEN 3600 AND 75600 AS by_day,
            planned_arrival = 0 AND planned_departure BETWEEN 3600 AND 86399 AS no_arrival,
            planned_departure = 0 AND planned_arrival BETWEEN 1 AND 82800 AS no_departure,
            greatest(planned_arrival - 7200, planned_departure - 7200, 3600) AS too_early_s
        FROM given_stops
    )
),

timed AS NOT MATERIALIZED (
    SELECT
        * EXCLUDE (rowid, by_day),
        hash(day_kind, train, line) AS named_train,
        coalesce(planned_arrival, planned_departure, actual_arrival, actual_departure) AS time_s,
        coalesce(planned_arrival, actual_arrival) IS NULL AND time_s IS NOT NULL AS starts,
        coalesce(planned_departure, actual_departure) IS NULL AND time_s IS NOT NULL AS ends
    FROM cleared
),

file_days AS (
    SELECT named_train, precedence, service_date, arg_min(time_s, place) AS first_s, arg_max(time_s, place) AS last_s
    FROM timed
    GROUP BY ALL
),

-- A run may go on in the next day's file, unless the files overlap: then each is followed by itself.
days AS (
    SELECT
        *,
        count(DISTINCT service_date) OVER whole_train < count(*) OVER whole_train AS files_overlap,
        hash(named_train, if(files_overlap, precedence, 0)) AS file_train
    FROM file_days
    WINDOW whole_train AS (PARTITION BY named_train)
),

overnight AS (
    SELECT DISTINCT named_train, precedence, file_train
    FROM days
    WHERE file_train IN (
        SELECT file_train
        FROM days AS eve
        JOIN days AS morning USING (file_train)
        WHERE morning.service_date = eve.service_date + 1 AND 86400 + morning.first_s - eve.last_s BETWEEN 0 AND 3 * 3600
    )
),

stepped AS (
    SELECT
        stop_id, file_train, precedence, service_date, place,
        service_date - lag(service_date) OVER in_order AS days,
        days * 86400 + time_s - lag(time_s IGNORE NULLS) OVER in_order AS gap_s,
        NOT lag(ends) OVER in_order
            AND station <> lag(station) OVER in_order
            AND coalesce(sequence > lag(sequence) OVER in_order, true)
            AND if(days = 0, coalesce(gap_s BETWEEN -600 AND 6 * 3600, true), days = 1 AND gap_s BETWEEN 0 AND 3 * 3600)
            AS carries_on
    FROM timed
    JOIN overnight USING (named_train, precedence)
    WINDOW in_order AS (PARTITION BY file_train ORDER BY service_date, place)
),

begun AS (
    SELECT
        stop_id,
        max(if(carries_on, NULL, service_date)) OVER in_order AS began,
        last_value(if(carries_on, NULL, precedence) IGNORE NULLS) OVER in_order AS began_in
    FROM stepped
    WINDOW in_order AS (PARTITION BY file_train ORDER BY service_date, place)
),

dated AS (
    SELECT
        timed.* REPLACE (coalesce(began_in, precedence) AS precedence),
        coalesce(began, service_date) AS run_date,
        coalesce(service_date - began, 0)::INTEGER * 86400 AS later_s
    FROM timed
    LEFT JOIN begun USING (stop_id)
)

SELECT
    * EXCLUDE (named_train, run_date, later_s) REPLACE (
        run_date AS service_date,
        time_s + later_s AS time_s,
        -- A later date's rows follow the earlier one's, wherever in the file they are.
        place + later_s * 1000000::BIGINT AS place,
        planned_arrival + later_s AS planned_arrival,
        planned_departure + later_s AS planned_departure,
        actual_arrival + later_s AS actual_arrival,
        actual_departure + later_s AS actual_departure
    ),
    hash(run_date, day_kind, train, line) AS train_day
FROM dated
WHERE run_date IS NULL OR run_date BETWEEN $first_date AND $last_date
