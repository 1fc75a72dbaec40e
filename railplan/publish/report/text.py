"""Names, dates and numbers as the report shows them."""

import re
from contextlib import suppress
from datetime import date

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
# A number belongs to the name before it, as in the Persian for "Line 4", unless it starts a time or a decimal.
_RIGHT_TO_LEFT_RUN = re.compile(f"[{_RIGHT_TO_LEFT}]+(?:[ \u200c-]*(?:[{_RIGHT_TO_LEFT}]+|[0-9]++(?![:.,][0-9])))*")
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_ISO_DAY = re.compile(r"(?<!\S)[0-9]{4}-[0-9]{2}-[0-9]{2}(?=[.,:;]?(?!\S))")


def isolated(text: str) -> str:
    """Wrap right-to-left names in Unicode isolates, so they cannot reorder the text around them; drop control codes."""
    return _RIGHT_TO_LEFT_RUN.sub("\u2067\\g<0>\u2069", _CONTROLS.sub("", text))


def day(value: date, calendar: str) -> str:
    if calendar == "jalali":
        import jdatetime

        shown = jdatetime.date.fromgregorian(year=value.year, month=value.month, day=value.day)
        return f"{shown.day} {shown.j_months_en[shown.month - 1]} {shown.year}"
    return f"{value.day} {value:%b %Y}"


def month(value: date, calendar: str) -> str:
    return day(value, calendar).partition(" ")[2]


def with_days(message: str, calendar: str) -> str:
    """A message with its ISO dates in that calendar. One that is part of a file's name stays."""

    def shown(found: re.Match[str]) -> str:
        with suppress(ValueError):
            # An early year is a Jalali one already.
            if (value := date.fromisoformat(found[0])).year > 1800:
                return day(value, calendar)
        return found[0]

    return _ISO_DAY.sub(shown, message)


def duration(seconds: float) -> str:
    """``45 s``, ``12.5 min`` or ``3 h 05 min``, without a sign and never broken over two lines."""
    seconds = abs(seconds)
    if seconds < 600:
        return f"{seconds:.0f}\xa0s"
    if seconds < 7200:
        return f"{round(seconds / 60, 1):g}\xa0min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours}\xa0h\xa0{minutes:02}\xa0min"


def file_name(title: str) -> str:
    """Letters and digits of any script, joined by hyphens: safe and short enough on every file system."""
    return "-".join(re.findall(r"[^\W_]+", title.lower())).encode()[:120].decode(errors="ignore")
