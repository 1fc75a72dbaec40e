"""One direction of a line: one problem type and one checker, solved by ``robust``, ``timetable`` and ``sequence``."""
