"""What the timetable models share: today's timetable, its prayer rules and its conflicts."""
