-- The change list of each version, by train in the order of departure.
WITH trains AS (
    SELECT version_id, train, min(depart_s) AS leaves_s
    FROM timetable
    WHERE version_id IN (SELECT unnest($versions))
    GROUP BY version_id, train
)

SELECT
    version_id, train, leaves_s, station, change,
    greatest(abs(arrive_s - current_arrive_s), abs(depart_s - current_depart_s)) AS shift_s
FROM timetable_changes
JOIN trains USING (version_id, train)
ORDER BY version_id, leaves_s, train, stop_sequence
