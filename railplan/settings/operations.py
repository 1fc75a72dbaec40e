"""Settings of unattended running."""

from railplan.settings.section import Section


class OperationsSettings(Section):
    """OperationsSettings."""
