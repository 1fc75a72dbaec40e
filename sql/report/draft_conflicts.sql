-- The conflicts of each draft, the new ones first.
SELECT version_id, time_s, place, conflict, is_new
FROM draft_conflicts
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, is_new DESC, time_s, conflict
