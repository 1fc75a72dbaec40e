-- The coordinates of the timetables' stations. A later file overrides an earlier one.
SELECT station, latitude, longitude
FROM staged_timetable
JOIN (SELECT file, max(precedence) AS precedence FROM timetable_files GROUP BY file) USING (file)
WHERE latitude IS NOT NULL AND longitude IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY station ORDER BY precedence DESC, "row", latitude, longitude) = 1
