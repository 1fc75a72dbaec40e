-- The checks take turns, so that one with many findings hides no other.
SELECT replace(name, '_', ' ') AS "Check", service_date AS "Day", station AS "Station", message AS "Finding"
FROM demand_checks
ORDER BY row_number() OVER (PARTITION BY name ORDER BY service_date DESC, station, message), name
