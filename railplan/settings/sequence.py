"""Settings of dispatch order and line capacity."""

from railplan.settings.section import Section


class SequenceSettings(Section):
    """SequenceSettings."""
