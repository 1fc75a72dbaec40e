SELECT
    version_id,
    upper(kind[1]) || replace(kind[2:], '_', ' ') AS "Cost",
    CAST(daily_cost AS HUGEINT) AS "A day",
    CAST(annual_cost AS HUGEINT) AS "A year",
    share_pct AS "Share (%)"
FROM freight_costs
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, daily_cost DESC, kind
