SELECT file, "row", 'not_rail' AS reason, concat_ws(' ', train, 'on', service_date) AS detail
FROM performed_stops
WHERE not_rail AND service_date BETWEEN $first_date AND $last_date
ORDER BY file, "row"
