"""Settings of lines, scenarios and the robust timetable."""

from railplan.settings.section import Section


class LineSettings(Section):
    """LineSettings."""


class ScenarioSettings(Section):
    """ScenarioSettings."""


class RobustSettings(Section):
    """RobustSettings."""
