"""Pydantic's findings as messages that name the place and the cause."""

from typing import Any

from pydantic import ValidationError

_MOST_SHOWN = 8


def explain(error: ValidationError, source: str, given: object) -> str:
    """One line for each fault in ``given``, which was read from ``source``."""
    faults = error.errors()
    lines = [": ".join(filter(None, (source, _place(f["loc"], given), _cause(f)))) for f in faults[:_MOST_SHOWN]]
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
