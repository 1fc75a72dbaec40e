"""Settings of prayer windows and the timetable with prayer stops."""

from railplan.settings.section import Section


class PrayerSettings(Section):
    """PrayerSettings."""


class TimetableSettings(Section):
    """TimetableSettings."""
