-- The days that the data covers.
SELECT 'Running logs' AS source, min(service_date) AS first_day, max(service_date) AS last_day
FROM service_days HAVING count(*) > 0
UNION ALL
SELECT 'Passenger data', min(service_date), max(service_date + days - 1) FROM demand_days HAVING count(*) > 0
ORDER BY source DESC
