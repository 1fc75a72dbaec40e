SELECT
    version_id,
    service AS "Service",
    CAST(sum(daily_cost) AS HUGEINT) AS "Fixed cost a day",
    max(share_pct) FILTER (kind = 'crew') AS "Crew (%)",
    max(share_pct) FILTER (kind = 'fuel') AS "Fuel (%)",
    max(share_pct) FILTER (kind = 'maintenance') AS "Maintenance (%)",
    max(share_pct) FILTER (kind = 'train_start') AS "Forming the train (%)"
FROM freight_fixed_costs
WHERE version_id IN (SELECT unnest($versions))
GROUP BY version_id, service
ORDER BY version_id, "Fixed cost a day" DESC, service
