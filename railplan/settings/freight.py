"""Settings of freight train formation."""

from railplan.settings.section import Section


class FreightSettings(Section):
    """FreightSettings."""
