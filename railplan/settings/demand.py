"""Settings of OD demand."""

from railplan.settings.section import Section


class DemandSettings(Section):
    """DemandSettings."""
