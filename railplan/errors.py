"""Failures that a user can act on. They are shown as a message, never as a traceback."""


class RailplanError(Exception):
    """Work that could not be done. The message names the place and the cause."""

    exit_status = 1


class BadInput(RailplanError):
    """A file, setting or option that cannot be used as it stands."""

    exit_status = 2


class NoPlan(RailplanError):
    """A problem that has no valid plan, or for which none was found in time."""


_NO_ROOM = ("No space left on device", "Disk quota exceeded", "File too large", "disk is full", "disk I/O error")


def no_room(error_text: str) -> str | None:
    """DuckDB, Arrow and SQLite each wrap the system's error in their own, and keep only its words."""
    words = next((words for words in _NO_ROOM if words in error_text), None)
    return words and f"The disk is full or failing ({words}). Nothing published was lost: make room and run again"


def system_fault(error: BaseException | None) -> str | None:
    """A message if the error, or one behind it, lies with the machine: a full disk, or a file out of reach."""
    if error is None or isinstance(error, RailplanError):
        return None
    if message := no_room(str(error)):
        return message
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return system_fault(error.__cause__)
