SELECT line, other_line, day_kind, kind, train, place, time_s, conflict
FROM timetable_conflicts
WHERE place IS NOT NULL AND time_s IS NOT NULL
ORDER BY time_s, conflict
