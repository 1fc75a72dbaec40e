-- The sections on which opposing trains take turns.
SELECT from_station, to_station, source IN ('network', 'setting') AS is_given
FROM sections
WHERE tracks = 1 AND both_ways
