"""The robust timetable of a network: trains on routes of their own, both ways, over single and double track."""

METHODS = {"auto": "fast:solve", "exact": "exact:solve"}
