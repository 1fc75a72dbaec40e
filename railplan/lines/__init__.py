"""From logs and timetables alone: the lines, their directions and stations, and the timetable of today."""
