SELECT file, "row", run_id, line, reason, concat(logged_train, ' on ', service_date, ' at ', station) AS detail
FROM placed_stops
WHERE reason IS NOT NULL
