SELECT
    version_id,
    origin AS "Formed at",
    destination AS "Broken up at",
    CAST(km AS BIGINT) AS "km",
    hours AS "Hours",
    trains AS "Trains a day",
    wagons AS "Wagons a day",
    CAST(use_pct AS BIGINT) AS "Full (%)"
FROM freight_services
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, wagons DESC, service
