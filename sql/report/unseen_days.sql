SELECT
    version_id,
    service_date,
    round(weighted_delay_s / trains, 1) AS proposed_s,
    round(current_weighted_delay_s / trains, 1) AS today_s
FROM unseen_days
WHERE version_id IN (SELECT unnest($versions)) AND trains > 0
ORDER BY version_id, service_date
