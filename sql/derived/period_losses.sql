-- One period's changes in lateness. Where a place has one time only, it serves for both arrival and departure.
WITH delays AS (
    SELECT
        *,
        actual_arrival_s - planned_arrival_s AS arrival_delay_s,
        actual_departure_s - planned_departure_s AS departure_delay_s,
        greatest(coalesce(arrival_delay_s, departure_delay_s), 0) AS late_in_s,
        greatest(coalesce(departure_delay_s, arrival_delay_s), 0) AS late_out_s,
        position = min(position) OVER (PARTITION BY run_id) AS is_origin
    FROM observed_stops
),

timed AS (
    SELECT
        *,
        lead(station) OVER onward AS next_station,
        lead(late_in_s) OVER onward AS next_late_s,
        lead(coalesce(planned_arrival_s, planned_departure_s)) OVER onward AS next_planned_s
    FROM delays
    WHERE coalesce(arrival_delay_s, departure_delay_s) IS NOT NULL
    WINDOW onward AS (PARTITION BY run_id ORDER BY position)
),

changes AS (
    SELECT
        line, direction, 'section' AS kind, station, next_station AS to_station,
        next_planned_s - coalesce(planned_departure_s, planned_arrival_s) AS planned_s,
        next_late_s - late_out_s AS change_s
    FROM timed
    WHERE next_station IS NOT NULL
    UNION ALL
    SELECT
        line, direction, if(is_origin, 'origin', 'dwell'), station, NULL,
        if(is_origin, NULL, planned_departure_s - planned_arrival_s),
        late_out_s - if(is_origin, 0, late_in_s)
    FROM timed
    WHERE next_station IS NOT NULL AND departure_delay_s IS NOT NULL
        AND (is_origin OR (arrival_delay_s IS NOT NULL AND (calls OR actual_departure_s > actual_arrival_s)))
)

SELECT
    line, direction, kind, station, to_station,
    count(*) AS runs,
    sum(planned_s)::BIGINT AS planned_s,
    count(*) FILTER (change_s > $rounding_s) AS losing_runs,
    sum(if(change_s > $rounding_s, change_s, 0))::BIGINT AS large_losses_s,
    sum(if(abs(change_s) <= $rounding_s, change_s, 0))::BIGINT AS small_changes_s,
    sum(change_s)::BIGINT AS net_s
FROM changes
GROUP BY ALL
