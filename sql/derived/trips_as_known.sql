-- The days whose observed OD is published unchanged. Station numbers sort in the order of their names, but faster.
SELECT known_trips.*
FROM known_trips
JOIN (FROM recorded_days WHERE complete AND NOT timed_at_exit) USING (service_date, days, method)
JOIN gate_stations AS origins ON origins.station = origin
JOIN gate_stations AS destinations ON destinations.station = destination
ORDER BY day, period_start_s, period_end_s, origins.place, destinations.place
