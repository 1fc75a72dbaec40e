-- The fullest platform of the line in each minute, under the plan and under each baseline.
SELECT
    version_id,
    time_s,
    round(max(passengers)) AS passengers,
    round(max(rule_passengers)) AS rule_passengers,
    round(max(hold_only_passengers)) AS hold_only_passengers,
    round(max(undisturbed_passengers)) AS undisturbed_passengers
FROM platform_loads
WHERE version_id IN (SELECT unnest($versions))
GROUP BY version_id, time_s
ORDER BY version_id, time_s
