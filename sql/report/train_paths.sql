SELECT
    version_id,
    train,
    min(unit) AS unit,
    list(station ORDER BY stop_sequence) AS stations,
    list(stop_kind ORDER BY stop_sequence) AS kinds,
    list(arrive_s ORDER BY stop_sequence) AS arrive,
    list(depart_s - arrive_s ORDER BY stop_sequence) AS dwell
FROM timetable
WHERE version_id IN (SELECT unnest($versions))
GROUP BY version_id, train
ORDER BY version_id, min(depart_s), train
