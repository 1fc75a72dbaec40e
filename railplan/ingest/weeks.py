"""Chooses the week of a calendar to use as its timetable. It depends on the calendar alone, never on today's date."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from railplan.errors import BadInput

_SEARCH_DAYS = 400
"""Calendars may span a century, so only dates this close to the start of the latest service are searched."""


@dataclass
class Service:
    """The dates of one GTFS service or railML operating period, as ``date.toordinal`` numbers."""

    spans: list[tuple[int, int, list[bool]]] = field(default_factory=list)
    """The first day, the last, and whether it runs on each weekday."""
    added: list[int] = field(default_factory=list)
    removed: list[int] = field(default_factory=list)

    @property
    def first(self) -> int:
        return min([*(first for first, _, weekdays in self.spans if any(weekdays)), *self.added], default=0)

    def runs(self, days: np.ndarray) -> np.ndarray:
        running = np.isin(days, self.added)
        for first, last, weekdays in self.spans:
            running |= (first <= days) & (days <= last) & np.array(weekdays)[(days - 1) % 7]
        return running & ~np.isin(days, self.removed)


def typical_week(services: Mapping[str, Service], trips: Mapping[str, int]) -> list[dt.date]:
    """For each weekday, the date whose services agree most with that weekday's other dates; ties go to the latest.

    ``trips`` is the number of trips of each service. Only weeks with over half the trips of the busiest week are
    considered, so that a few services that run on for years are not mistaken for the timetable.
    """
    latest = max(services[name].first for name in trips)
    start = max(min(services[name].first or latest for name in trips), latest - _SEARCH_DAYS, 1)
    days = np.arange(start, start + 7 * ((latest + _SEARCH_DAYS - start) // 7)).reshape(-1, 7)
    running = np.array([services[name].runs(days) for name in trips])
    weights = np.array(list(trips.values()))
    weekly = weights @ running.sum(axis=2)
    if not weekly.any():
        raise BadInput("none of its trains runs on any date of its calendars")
    full = 2 * weekly > weekly.max()
    days, running = days[full], running[:, full]
    # Up to a constant: a date gains for each of its services that runs in most weeks, and loses for the others.
    agreement = np.einsum("s,swd,sd->wd", weights, running, 2 * running.sum(axis=1) - len(days))
    return [dt.date.fromordinal(int(days[-1 - agreement[::-1, day].argmax(), day])) for day in range(7)]


def weekdays_running(service: Service, week: list[dt.date]) -> frozenset[int]:
    running = service.runs(np.array([day.toordinal() for day in week]))
    return frozenset(day.weekday() for day, runs in zip(week, running, strict=True) if runs)
