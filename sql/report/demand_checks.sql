-- Findings are interleaved by check, so that a check with many findings does not push the others off the list.
SELECT replace(name, '_', ' ') AS "Check", service_date AS "Day", station AS "Station", message AS "Finding"
FROM demand_checks
ORDER BY row_number() OVER (PARTITION BY name ORDER BY service_date DESC, station, message), name
