SELECT
    line, direction, day_kind, grouped_by, day, train, station, hour,
    sum(arrivals) AS arrivals,
    sum(punctual) AS punctual,
    sum(within_15_minutes) AS within_15_minutes,
    sum(late_s) AS late_s,
    sum(runs) AS runs,
    sum(destinations) AS destinations,
    sum(punctual_destinations) AS punctual_destinations
FROM period_punctuality
GROUP BY ALL
ORDER BY ALL
