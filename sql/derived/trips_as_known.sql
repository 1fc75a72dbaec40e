-- The days whose OD is published as it stands.
FROM known_trips
SEMI JOIN (FROM recorded_days WHERE complete AND NOT timed_at_exit) USING (service_date, days, method)
ORDER BY service_date, days, period_start_s, period_end_s, origin, destination
