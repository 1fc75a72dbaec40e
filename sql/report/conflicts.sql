SELECT concat_ws(', ', line, direction, day_kind) AS "Corridor", conflict AS "Conflict"
FROM timetable_conflicts
ORDER BY short_s DESC, "Corridor", "Conflict"
