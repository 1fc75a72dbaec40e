FROM recovery_actions WHERE version_id IN (SELECT unnest($versions)) ORDER BY version_id, sequence
