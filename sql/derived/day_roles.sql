-- The logged days of those lines, in order.
SELECT DISTINCT service_date, role FROM service_days WHERE list_contains($lines, line) ORDER BY ALL
