SELECT
    version_id,
    origin AS "From",
    destination AS "To",
    services AS "Services",
    changes_at AS "Changes trains at",
    wagons AS "Wagons a day",
    CAST(km AS BIGINT) AS "km",
    hours AS "Hours"
FROM freight_itineraries
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, wagons DESC, origin, destination, itinerary
