"""Chooses the week of a feed to use as its timetable. It depends on the feed alone, never on today's date."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from railplan.errors import BadInput
from railplan.ingest.gtfs.feed import Feed, Record
from railplan.notation.values import parse_date

WEEKDAY_COLUMNS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SEARCH_DAYS = 400
"""Calendars may span a century, so only dates this close to the start of the latest service are searched."""


@dataclass
class Service:
    """The dates of one ``service_id``, as ``date.toordinal`` numbers."""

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


def read_services(feed: Feed) -> dict[str, Service]:
    if not (feed.has("calendar") or feed.has("calendar_dates")):
        raise BadInput("it has neither calendar.txt nor calendar_dates.txt")
    services: dict[str, Service] = defaultdict(Service)
    if feed.has("calendar"):
        for one in feed.records("calendar", ("service_id", "start_date", "end_date", *WEEKDAY_COLUMNS)):
            first, last = (_day("calendar", one, column) for column in ("start_date", "end_date"))
            weekdays = [_choice("calendar", one, column, ("0", "1")) == "1" for column in WEEKDAY_COLUMNS]
            services[one["service_id"]].spans.append((first, last, weekdays))
    if feed.has("calendar_dates"):
        for one in feed.records("calendar_dates", ("service_id", "date", "exception_type")):
            service, adds = services[one["service_id"]], _choice("calendar_dates", one, "exception_type", ("1", "2"))
            (service.added if adds == "1" else service.removed).append(_day("calendar_dates", one, "date"))
    return dict(services)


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


def _day(table: str, record: Record, column: str) -> int:
    try:
        return _ordinal(record[column])
    except ValueError as error:
        raise BadInput(f"in {table}.txt, row {record['row']}, {column}: {error}") from None


@lru_cache(maxsize=4096)
def _ordinal(text: str) -> int:
    return parse_date(text).toordinal()


def _choice(table: str, record: Record, column: str, choices: tuple[str, ...]) -> str:
    if record[column] not in choices:
        allowed = " or ".join(choices)
        raise BadInput(f"in {table}.txt, row {record['row']}, {column} must be {allowed}, not {record[column]!r}")
    return record[column]
