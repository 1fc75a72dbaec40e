"""Prayer windows at each station of a line: day by day, and the part that is common to all the days of a period."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from railplan.errors import BadInput
from railplan.models.corridor.problem import Prayer
from railplan.notation.clock import DAY_S, clock
from railplan.prayer.sun import PrayerTimes, prayer_times
from railplan.settings.prayer import PrayerName, PrayerSettings

DAYS_LATER = range(-1, 4)
"""The days, relative to a service day, whose windows its trains can overlap."""

Span = tuple[int, int]
DayWindows = dict[str, list[Span]]
"""For each prayer, when its window opens and closes at each station on one day."""


class Place(NamedTuple):
    km: float | None
    latitude: float | None = None
    longitude: float | None = None


class Calendar(NamedTuple):
    """A line's windows on any day, and its period of validity."""

    on: Callable[[date], DayWindows]
    first_day: date
    last_day: date
    knows: Callable[[date], bool] = lambda day: True
    """Whether ``on`` gives that day's own windows, and not those of the nearest day of a table."""

    def common(self) -> "list[Window]":
        return common_windows(self.on, self.first_day, self.last_day)

    def days(self, more: int) -> Iterator[tuple[date, DayWindows]]:
        """Those that the trains of the period can meet, and of ``more`` days after it.

        They end sooner if the table does, or if the nights get too light.
        """
        with suppress(BadInput):
            for n in range(DAYS_LATER[0], (self.last_day - self.first_day).days + 1 + more + DAYS_LATER[-1]):
                if self.knows(day := self.first_day + timedelta(n)):
                    yield day, self.on(day)
                elif n >= 0:
                    return


class Window(NamedTuple):
    """Times at each station, from the start of the service day."""

    prayer: str
    days_later: int
    opens: tuple[int, ...]
    closes: tuple[int, ...]

    @property
    def id(self) -> str:
        """``dawn``; on the next morning ``dawn+1``; the night before ``evening-1``."""
        return f"{self.prayer}{self.days_later:+}" if self.days_later else self.prayer

    def rule(self, settings: PrayerSettings) -> Prayer:
        return Prayer(
            id=self.id,
            opens=self.opens,
            closes=self.closes,
            stop=settings.seconds("stop", self.prayer),
            grace_origin=settings.seconds("grace_origin", self.prayer),
            grace_destination=settings.seconds("grace_destination", self.prayer),
            finish_inside=settings.finish_inside,
        )


def corridor_prayers(
    places: Sequence[Place], first_day: date, last_day: date, zone: str, settings: PrayerSettings
) -> tuple[Prayer, ...]:
    """The prayers of a corridor problem whose stations lie at those places, in order of time."""
    return tuple(window.rule(settings) for window in computed_windows(places, first_day, last_day, zone, settings))


def computed_windows(
    places: Sequence[Place], first_day: date, last_day: date, zone: str, settings: PrayerSettings
) -> list[Window]:
    return common_windows(computed_days(places, zone, settings), first_day, last_day)


def computed_days(places: Sequence[Place], zone: str, settings: PrayerSettings) -> Callable[[date], DayWindows]:
    located = _coordinates(places)

    @cache
    def on(day: date) -> DayWindows:
        times = [prayer_times(*at, day, zone, settings.dawn_angle, settings.maghrib_angle) for at in located]
        spans = [_spans(one, settings) for one in times]
        return {name: [station[name] for station in spans] for name in spans[0]}

    return on


def common_windows(on: Callable[[date], DayWindows], first_day: date, last_day: date) -> list[Window]:
    """Intersect each window over all days of the period: the latest opening and the earliest close at each station."""
    on, windows = cache(on), []
    for later in DAYS_LATER:
        days = [on(first_day + timedelta(n + later)) for n in range((last_day - first_day).days + 1)]
        for prayer in days[0]:
            spans = np.array([day[prayer] for day in days]) + later * DAY_S
            opens, closes = spans[:, :, 0].max(axis=0), spans[:, :, 1].min(axis=0)
            if closes.max() > 0:
                windows.append(Window(prayer, later, tuple(opens.tolist()), tuple(closes.tolist())))
    return sorted(windows, key=lambda window: min(window.opens))


def too_short(window: Window, needs_s: dict[int, int], stations: Sequence[str]) -> Iterator[str]:
    """Yield a warning if the window is too short for a stop. ``needs_s`` is the length needed at each prayer room."""
    if short := [k for k, needed in needs_s.items() if window.closes[k] - window.opens[k] < needed]:
        k = short[0]
        left = f"{clock(window.opens[k])} to {clock(window.closes[k])}"
        common = left if window.closes[k] > window.opens[k] else "empty"
        yield (
            f"The {window.id} window is too short for a stop at {len(short)} of {len(needs_s)} prayer rooms. "
            f"At {stations[k]} the part common to all days is {common}. "
            "Shorten the period of validity or the margins."
        )


def interpolate(along: Sequence[float], values: Sequence[float | None]) -> list[float]:
    """Interpolate missing values linearly, and repeat the nearest at either end. At least one must be known."""
    known = sorted((at, value) for at, value in zip(along, values, strict=True) if value is not None)
    filled = np.interp(along, [at for at, _ in known], [value for _, value in known]).tolist()
    return [guess if value is None else value for value, guess in zip(values, filled, strict=True)]


def distances(kms: Sequence[float | None]) -> list[float]:
    """How far along the line each station is. Those with no km are spaced evenly."""
    places = range(len(kms))
    return interpolate(places, kms) if sum(km is not None for km in kms) > 1 else list(places)


def _coordinates(places: Sequence[Place]) -> list[tuple[float, float]]:
    latitudes, longitudes = [place.latitude for place in places], [place.longitude for place in places]
    if all(one is None for one in latitudes) or all(one is None for one in longitudes):
        raise BadInput("No station has a latitude and a longitude, so prayer times cannot be worked out")
    along = distances([place.km for place in places])
    return list(zip(interpolate(along, latitudes), interpolate(along, longitudes), strict=True))


def _spans(times: PrayerTimes, settings: PrayerSettings) -> dict[str, Span]:
    """One day's windows with the railway's margins and length limits, rounded inwards to the minute."""

    def span(name: PrayerName, starts: int, ends: int) -> Span:
        opens = -(-(starts + settings.opens_after_s.get(name, 0)) // 60) * 60
        closes = min(ends - settings.closes_before_s.get(name, 0), opens + settings.longest_s.get(name, DAY_S))
        return opens, closes // 60 * 60

    return {
        "dawn": span("dawn", times.dawn, times.sunrise),
        "noon": span("noon", times.noon, times.sunset),
        "evening": span("evening", times.maghrib, times.midnight),
    }
