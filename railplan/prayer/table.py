"""Prayer windows from the railway's own table, whose times are assumed to include its margins and limits."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from railplan.errors import BadInput
from railplan.prayer.windows import Calendar, DayWindows, Span, distances, interpolate
from railplan.settings.prayer import PrayerSettings

_ANY_DAY = date(2000, 1, 1)


class TableRow(NamedTuple):
    day: date | None
    """None for every day."""
    station: str
    prayer: str
    opens: int
    closes: int


def table_calendar(
    entries: Sequence[TableRow], stations: Sequence[str], kms: Sequence[float | None], settings: PrayerSettings
) -> Calendar:
    """The windows for the configured period, or else for the table's dates. Missing stations are interpolated."""
    given: dict[str, dict[date | None, dict[str, Span]]] = defaultdict(lambda: defaultdict(dict))
    for entry in entries:
        given[entry.prayer][entry.day][entry.station] = entry.opens, entry.closes
    dates = sorted({entry.day for entry in entries if entry.day}) or [_ANY_DAY]
    first_day, last_day = settings.period or (dates[0], dates[-1])
    along = distances(kms)

    def spans(prayer: str, day: date) -> list[Span]:
        days = given[prayer]
        # Overnight trains run past the period's last day. The table need not, so the nearest day is used.
        nearest = day if day in days else min(max(day, first_day), last_day)
        if not (known := days.get(None, {}) | days.get(nearest, {})):
            raise BadInput(f"The table in data/prayer/ has no {prayer} window on {nearest}, which is in the period")
        opens, closes = ([known[name][end] if name in known else None for name in stations] for end in (0, 1))
        return [
            (round(a), round(b)) for a, b in zip(interpolate(along, opens), interpolate(along, closes), strict=True)
        ]

    def on(day: date) -> DayWindows:
        return {prayer: spans(prayer, day) for prayer in sorted(given)}

    def knows(day: date) -> bool:
        nearest = min(max(day, first_day), last_day)
        return first_day != _ANY_DAY and all(day in days or nearest not in days for days in given.values())

    return Calendar(cache(on), first_day, last_day, knows)
