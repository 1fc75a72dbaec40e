"""Failures that a user can act on. They are shown as a message, never as a traceback."""


class RailplanError(Exception):
    """Work that could not be done. The message names the place and the cause."""

    exit_status = 1


class BadInput(RailplanError):
    """A file, setting or option that cannot be used as it stands."""

    exit_status = 2


class NoPlan(RailplanError):
    """A problem that has no valid plan, or for which none was found in time."""
