-- Rows that were replaced by a duplicate or by a correction.
WITH contents AS (
    SELECT
        *,
        hash(train_day, station, planned_arrival, planned_departure, actual_arrival, actual_departure) AS content,
        stop_id IN (SELECT stop_id FROM run_stops) AS is_used
    FROM dated_stops
)

SELECT
    file,
    "row",
    if(content IN (SELECT content FROM contents WHERE is_used), 'duplicate_row', 'superseded') AS reason,
    concat_ws(' ', train, 'at', station, 'on ' || coalesce(service_date::VARCHAR, day_kind)) AS detail
FROM contents
WHERE NOT is_used
ORDER BY file, "row"
