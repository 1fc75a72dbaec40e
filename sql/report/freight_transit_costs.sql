SELECT
    version_id,
    origin AS "From",
    destination AS "To",
    max_hours AS "Limit (hours)",
    least_hours AS "Fastest",
    free_hours AS "Without the limit",
    CAST(daily_saving AS HUGEINT) AS "Saving a day",
    saving_pct AS "Saving (%)"
FROM freight_transit_costs
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, daily_saving DESC NULLS LAST, origin, destination
