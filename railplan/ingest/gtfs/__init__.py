"""GTFS feeds as timetables."""
