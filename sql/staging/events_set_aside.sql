-- Arrivals and departures that were replaced by a duplicate or by a correction.
SELECT file, "row", reason, concat_ws(' ', train, 'at', station, 'on ' || coalesce(service_date::VARCHAR, day_kind)) AS detail
FROM given_events
WHERE reason IS NOT NULL AND coalesce(service_date BETWEEN $first_date AND $last_date, true)
ORDER BY file, "row"
