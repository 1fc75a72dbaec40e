-- Converts clock times to seconds from the start of the service day, adding days past midnight. Each time is put
-- between 6 hours before and 18 hours after a reference: the planned time at the previous stop, or for an actual time,
-- at its own.
WITH stops AS NOT MATERIALIZED (
    FROM run_stops JOIN dated_stops USING (stop_id)
),

-- Times that all lie within 6 hours of one another stay as they are.
long_runs AS (
    SELECT run, bool_or(coalesce(planned_arrival, planned_departure) IS NOT NULL) AS has_plan
    FROM stops
    GROUP BY run
    HAVING max(greatest(planned_arrival, planned_departure, actual_arrival, actual_departure))
        - min(least(planned_arrival, planned_departure, actual_arrival, actual_departure)) > 21600
),

led AS (
    SELECT
        stop_id, run, stop_sequence,
        if(has_plan, coalesce(planned_arrival, planned_departure), time_s) AS lead_s,
        if(has_plan, plan_dated, actual_dated) OR lead_s >= 86400 AS has_day,
        if(actual_dated AND NOT has_day, coalesce(actual_arrival, actual_departure), NULL) AS timestamp_s
    FROM stops
    JOIN long_runs USING (run)
),

stepped AS (
    SELECT *, if(has_day, 0, ceil((lag(lead_s IGNORE NULLS) OVER along - 21600 - lead_s) / 86400)::INTEGER) AS days_on
    FROM led
    WINDOW along AS (PARTITION BY run ORDER BY stop_sequence)
),

counted AS (
    SELECT *, (sum(coalesce(days_on, 0)) OVER (PARTITION BY run ORDER BY stop_sequence))::INTEGER AS days FROM stepped
),

unwrapped AS (
    SELECT
        stop_id, run, stop_sequence, timestamp_s,
        lead_s + 86400 * (days - coalesce(last_value(if(has_day, days, NULL) IGNORE NULLS) OVER along, 0)) AS own_s
    FROM counted
    WINDOW along AS (PARTITION BY run ORDER BY stop_sequence)
),

-- If planned times have no date, the timestamps of the actual times show which day they are on.
day_shifts AS (
    SELECT run, coalesce(mode(floor((timestamp_s + 21600 - own_s) / 86400)::INTEGER ORDER BY stop_sequence), 0) AS days
    FROM unwrapped
    GROUP BY run
),

anchors AS (
    SELECT
        stop_id,
        coalesce(own_s, lag(own_s IGNORE NULLS) OVER along, lead(own_s IGNORE NULLS) OVER along) + 86400 * days AS anchor_s
    FROM unwrapped
    JOIN day_shifts USING (run)
    WINDOW along AS (PARTITION BY run ORDER BY stop_sequence)
),

anchored AS (
    SELECT stops.*, anchor_s, if(plan_dated, NULL, anchor_s - 21600) AS plan_from, if(actual_dated, NULL, anchor_s - 21600) AS actual_from
    FROM stops
    LEFT JOIN anchors USING (stop_id)
)

SELECT * EXCLUDE (anchor_s, plan_from, actual_from) REPLACE (
    planned_arrival + 86400 * coalesce(ceil((plan_from - planned_arrival) / 86400)::INTEGER, 0) AS planned_arrival,
    planned_departure + 86400 * coalesce(ceil((plan_from - planned_departure) / 86400)::INTEGER, 0) AS planned_departure,
    actual_arrival + 86400 * coalesce(ceil((actual_from - actual_arrival) / 86400)::INTEGER, 0) AS actual_arrival,
    actual_departure + 86400 * coalesce(ceil((actual_from - actual_departure) / 86400)::INTEGER, 0) AS actual_departure,
    coalesce(anchor_s, time_s) AS time_s
)
FROM anchored
