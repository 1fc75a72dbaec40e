-- Every logged run with its place on a line, if it has one, and the reason to reject it, if any.
SELECT
    run_id,
    service_date,
    placed.* EXCLUDE (run_id, fault),
    coalesce(plan_fault, actual_fault, placed.fault) AS fault
FROM runs
LEFT JOIN placed_runs AS placed USING (run_id)
