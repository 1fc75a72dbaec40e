SELECT
    version_id,
    service AS "Service",
    wagons AS "Wagons a day",
    max_wagons AS "Limit today",
    economic_wagons AS "Economic length",
    least_wagons AS "Least length",
    lengths.trains AS "Trains at the least",
    limiting_link AS "Limited by"
FROM freight_service_lengths AS lengths
JOIN freight_services USING (version_id, service)
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, least_wagons / max_wagons DESC, service
