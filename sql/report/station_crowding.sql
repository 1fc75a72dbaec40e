-- The fuller platform of each station in every two minutes, under the plan and under each baseline.
SELECT
    version_id,
    station,
    min(time_s) // 120 * 120 AS time_s,
    round(max(loads.passengers)) AS passengers,
    round(max(loads.rule_passengers)) AS rule_passengers,
    round(max(loads.hold_only_passengers)) AS hold_only_passengers,
    round(max(loads.undisturbed_passengers)) AS undisturbed_passengers
FROM platform_loads AS loads
JOIN station_peaks USING (version_id, station)
WHERE version_id IN (SELECT unnest($versions))
GROUP BY version_id, sequence, station, loads.time_s // 120
ORDER BY version_id, sequence, min(loads.time_s)
