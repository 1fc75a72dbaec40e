"""Settings of metro disruption recovery."""

from railplan.settings.section import Section


class RecoverySettings(Section):
    """RecoverySettings."""
