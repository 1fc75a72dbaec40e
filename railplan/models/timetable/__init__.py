"""The timetable with prayer stops: least priority-weighted journey time."""

METHODS = {"auto": "fast:solve", "exact": "exact:solve", "first-station": "fast:solve_first_station"}
