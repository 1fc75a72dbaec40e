"""A planner's own draft timetable: read, laid over today's trains, checked and tested."""
