-- How many trains leave their origin a minute or more from their time in the parent version, and by how much.
WITH shifts AS (
    SELECT versions.version_id, abs(own.depart_s - today.depart_s) AS shift_s
    FROM versions
    JOIN timetable AS own USING (version_id)
    LEFT JOIN timetable AS today
        ON today.version_id = parent_version_id AND today.train = own.train AND today.stop_sequence = 1
    WHERE own.stop_sequence = 1 AND versions.version_id IN (SELECT unnest($versions))
)

SELECT
    version_id,
    count(*) AS trains,
    count(*) FILTER (shift_s >= 60) AS moved,
    avg(shift_s) FILTER (shift_s >= 60) AS mean_s
FROM shifts
GROUP BY version_id
