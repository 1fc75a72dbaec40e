-- The timings of the trains in `group_trains`, by their place in an array by stop. NaN is a missing value.
SELECT
    service_date,
    role,
    first_stop + stop_sequence - 1 AS stop,
    coalesce(left_unlinked, false) AS left_unlinked,
    coalesce(COLUMNS('^(needed_.*|.*_lag_s|arrival_delay_s|logged_delay_s|run_s|dwell_s)$')::DOUBLE, 'nan') AS '\0'
FROM stop_timings
JOIN group_trains USING (line, direction, day_kind, train)
JOIN service_days USING (line, service_date)
