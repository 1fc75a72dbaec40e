"""Settings of exports."""

from railplan.settings.section import Section


class ExportSettings(Section):
    """ExportSettings."""
