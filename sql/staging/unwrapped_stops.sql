-- Clock times as seconds from the start of the service day. A clock time is taken on the day that puts it between
-- 6 hours before and 18 hours after the time that it follows: the plan at the stop before, or its own plan.
WITH led AS (
    SELECT
        *,
        bool_or(coalesce(planned_arrival, planned_departure) IS NOT NULL) OVER (PARTITION BY run) AS has_plan,
        if(has_plan, coalesce(planned_arrival, planned_departure), time_s) AS lead_s,
        if(has_plan, plan_dated, actual_dated) OR lead_s >= 86400 AS names_its_day
    FROM run_stops
    JOIN dated_stops USING (stop_id)
),

stepped AS (
    SELECT *, if(names_its_day, 0, ceil((lag(lead_s IGNORE NULLS) OVER along - 21600 - lead_s) / 86400)) AS days_on
    FROM led
    WINDOW along AS (PARTITION BY run ORDER BY stop_sequence)
),

counted AS (
    SELECT *, sum(coalesce(days_on, 0)) OVER (PARTITION BY run ORDER BY stop_sequence) AS days_in_all FROM stepped
),

unwrapped AS (
    SELECT
        *,
        lead_s + 86400 * (days_in_all - coalesce(last_value(if(names_its_day, days_in_all, NULL) IGNORE NULLS) OVER along, 0))
            AS own_s
    FROM counted
    WINDOW along AS (PARTITION BY run ORDER BY stop_sequence)
),

-- Timestamps of what happened tell the day of a plan that is given by the clock alone.
anchored AS (
    SELECT
        *,
        coalesce(own_s, lag(own_s IGNORE NULLS) OVER along, lead(own_s IGNORE NULLS) OVER along) + 86400 * coalesce(
            min(if(actual_dated AND NOT names_its_day, floor((coalesce(actual_arrival, actual_departure) + 21600 - own_s) / 86400), NULL))
                OVER (along ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING),
            0
        ) - 21600 AS earliest_s
    FROM unwrapped
    WINDOW along AS (PARTITION BY run ORDER BY stop_sequence)
)

SELECT
    * EXCLUDE (has_plan, lead_s, names_its_day, days_on, days_in_all, own_s, earliest_s) REPLACE (
        planned_arrival + if(plan_dated, 0, 86400 * ceil((earliest_s - planned_arrival) / 86400)) AS planned_arrival,
        planned_departure + if(plan_dated, 0, 86400 * ceil((earliest_s - planned_departure) / 86400)) AS planned_departure,
        actual_arrival + if(actual_dated, 0, 86400 * ceil((earliest_s - actual_arrival) / 86400)) AS actual_arrival,
        actual_departure + if(actual_dated, 0, 86400 * ceil((earliest_s - actual_departure) / 86400)) AS actual_departure,
        earliest_s + 21600 AS time_s
    )
FROM anchored
