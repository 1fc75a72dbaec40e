-- One row for each logged run, with a digest of its planned stops and its rejection reason, if any. Times that are
-- rounded to the minute, or taken at close timing points, may go back a little without being wrong.
WITH stops AS (
    SELECT
        *,
        max(greatest(planned_arrival_s, planned_departure_s)) OVER earlier AS planned_so_far_s,
        max(greatest(actual_arrival_s, actual_departure_s)) OVER earlier AS actual_so_far_s,
        least(actual_arrival_s - planned_arrival_s, actual_departure_s - planned_departure_s) AS least_delay_s,
        greatest(actual_arrival_s - planned_arrival_s, actual_departure_s - planned_departure_s) AS most_delay_s
    FROM logged_stops
    WINDOW earlier AS (PARTITION BY run_id ORDER BY stop_sequence ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)

SELECT
    run_id,
    min(service_date) AS service_date,
    min(train) AS train,
    min(line) AS line,
    min(train_class) AS train_class,
    md5_number_lower(string_agg(
        concat_ws('|', station, 'a' || planned_arrival_s, 'd' || planned_departure_s, passes), '/'
        ORDER BY stop_sequence
    )) AS plan_id,
    CASE
        WHEN count(coalesce(planned_arrival_s, planned_departure_s)) < 2 THEN 'fewer_than_two_planned_stops'
        WHEN max(planned_so_far_s - least(planned_arrival_s, planned_departure_s)) > 2 * $step_back_s
            OR max(planned_arrival_s - planned_departure_s) > $step_back_s THEN 'impossible_planned_times'
    END AS plan_fault,
    CASE
        WHEN bool_or(cancelled) THEN 'cancelled'
        WHEN count(coalesce(actual_arrival_s, actual_departure_s)) < 2 THEN 'no_actual_times'
        WHEN max(actual_so_far_s - least(actual_arrival_s, actual_departure_s)) > $step_back_s
            OR max(actual_arrival_s - actual_departure_s) > $step_back_s
            OR min(least_delay_s) < -$most_early_s
            OR max(most_delay_s) > $most_late_s THEN 'impossible_times'
    END AS actual_fault
FROM stops
GROUP BY run_id
