SELECT line, direction, day_kind, coalesce(fault, 'used') AS outcome, count(*) AS runs
FROM judged_runs
GROUP BY ALL
ORDER BY ALL
