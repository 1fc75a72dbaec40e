SELECT
    version_id,
    rank AS "Rank",
    origin AS "From",
    destination AS "To",
    wagons AS "Wagons a day",
    nullif(empty_wagons, 0) AS "Of them empty",
    hours AS "Hours",
    max_hours AS "Limit (hours)",
    CAST(daily_cost AS HUGEINT) AS "Cost a day",
    share_pct AS "Share (%)"
FROM freight_pairs
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, rank
