SELECT
    today_version_id AS version_id,
    proposal AS "Proposal",
    CAST(daily_saving AS HUGEINT) AS "Saving a day",
    saving_pct AS "Saving (%)",
    CAST(least_daily_saving AS HUGEINT) AS "At least",
    CAST(most_daily_saving AS HUGEINT) AS "At most",
    CAST(annual_saving AS HUGEINT) AS "Saving a year",
    trains AS "Trains on it",
    wagons AS "Wagons on it"
FROM freight_what_if
WHERE today_version_id IN (SELECT unnest($versions))
ORDER BY today_version_id, daily_saving DESC, proposal
