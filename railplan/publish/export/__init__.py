"""Timetable versions as the files that others read: GTFS, a planner's workbook, and CSV."""
