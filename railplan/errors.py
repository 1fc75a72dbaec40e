"""Failures that a user can act on. They are shown as a message, never as a traceback."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pydantic import ValidationError

_MOST_SHOWN = 8


class RailplanError(Exception):
    """Work that could not be done. The message names the place and the cause."""

    exit_status = 1


class BadInput(RailplanError):
    """A file, setting or option that cannot be used as it stands."""

    exit_status = 2


class RunRefused(BadInput):
    """Input that stops the whole run, where other errors fail only their own file or line."""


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


def explain(error: "ValidationError", source: str, given: object, place: Callable[..., str] | None = None) -> str:
    """One line for each fault in ``given``, which was read from ``source``. ``place`` names where a fault lies."""
    faults, place = error.errors(), place or _place
    lines = [": ".join(filter(None, (source, place(f["loc"], given), _cause(f)))) for f in faults[:_MOST_SHOWN]]
    if len(faults) > _MOST_SHOWN:
        lines.append(f"... and {len(faults) - _MOST_SHOWN} more")
    return "\n".join(lines)


def _place(location: tuple[int | str, ...], given: Any) -> str:
    """``trains[T4].min_run``: an item goes by its id where it has one, and otherwise by its number from 1."""
    place = ""
    for step in location:
        try:
            given = given[step]
        except (LookupError, TypeError):
            given = None
        if isinstance(step, int):
            place += f"[{given['id'] if isinstance(given, dict) and 'id' in given else step + 1}]"
        else:
            place += f".{step}" if place else step
    return place


def _cause(fault: Any) -> str:
    match fault["type"]:
        case "missing":
            return "is required"
        case "extra_forbidden":
            return "is not a known name"
        case "too_long" if fault["ctx"].get("actual_length") and fault["ctx"]["max_length"] > 2:
            return f"has {fault['ctx']['actual_length']:,}, and the limit is {fault['ctx']['max_length']:,}"
        case "value_error":
            return str(fault["ctx"]["error"])
    return f"{fault['msg'][0].lower()}{fault['msg'][1:]}, not {repr(fault['input'])[:60]}"
