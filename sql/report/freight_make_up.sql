SELECT
    version_id,
    service AS "Service",
    train AS "Train",
    sum(wagons) AS "Wagons",
    string_agg(concat(wagons, ' from ', origin, ' to ', destination), '; ' ORDER BY position) AS "From the front"
FROM freight_make_up
WHERE version_id IN (SELECT unnest($versions))
GROUP BY version_id, service, train
ORDER BY version_id, service, train
