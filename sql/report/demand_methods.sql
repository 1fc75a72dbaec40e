SELECT day_kind, method, sum(days) AS days FROM demand_days WHERE typical GROUP BY ALL ORDER BY day_kind, method
