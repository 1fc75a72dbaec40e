SELECT version_id, change AS "Change", round(saved_s / 3600, 1) AS "Passenger-hours saved"
FROM valuable_changes
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, rank
