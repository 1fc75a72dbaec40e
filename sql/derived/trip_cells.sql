-- The observed trips, with the index of their day and their flat index in a period x origin x destination array.
SELECT
    day,
    (CAST(period AS BIGINT) * $stations + origins.place) * $stations + destinations.place AS cell,
    passengers * share AS passengers,
    trips.seen * share AS seen
FROM known_trips AS trips
JOIN recorded_days USING (service_date, days, method)
JOIN period_shares USING (period_start_s, period_end_s)
JOIN gate_stations AS origins ON origins.station = origin
JOIN gate_stations AS destinations ON destinations.station = destination
ORDER BY day, cell, passengers
