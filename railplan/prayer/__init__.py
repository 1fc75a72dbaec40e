"""Prayer times, the windows in which trains stop for them, and the prayer stops of a given timetable."""
