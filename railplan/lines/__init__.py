"""Infers the lines, their directions and stations, and today's timetable from running logs and timetables."""
