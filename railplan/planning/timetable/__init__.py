"""Timetables of least journey time, with prayer stops."""
