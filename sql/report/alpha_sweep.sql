SELECT
    version_id,
    method,
    alpha,
    count(*) AS runs,
    count(makespan_s) AS found,
    avg(makespan_s) / 60 AS mean_min,
    min(makespan_s) / 60 AS best_min,
    max(makespan_s) / 60 AS worst_min,
    avg(above_plan_pct) AS above_plan_pct
FROM alpha_sweep
WHERE version_id IN (SELECT unnest($versions))
GROUP BY version_id, method, alpha
ORDER BY version_id, min(trial)
