SELECT
    version_id,
    CASE variant
        WHEN 'all' THEN 'All costs'
        WHEN 'no_yard_cost' THEN 'Without yard costs'
        WHEN 'no_fixed_cost' THEN 'Without fixed costs'
        ELSE 'Without transit limits'
    END AS "Planned for",
    CAST(objective AS HUGEINT) AS "Objective",
    CAST(bound AS HUGEINT) AS "Lower bound",
    CAST(daily_cost AS HUGEINT) AS "All costs a day",
    trains AS "Trains a day",
    wagons_reclassified AS "Wagons reclassified"
FROM freight_variants
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, variant
