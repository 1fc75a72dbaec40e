"""The two-stage robust timetable: least weighted journey time plus expected weighted delay."""

METHODS = {"auto": "fast:solve", "exact": "exact:solve", "exact-reorder": "exact:solve_reordering"}
