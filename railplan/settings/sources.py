"""Settings for reading users' files."""

from railplan.settings.section import Section


class InputSettings(Section):
    """InputSettings."""


class Source(Section):
    """Source."""
