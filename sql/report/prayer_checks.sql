SELECT version_id, service_date, in_period, failures
FROM prayer_checks
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, service_date
