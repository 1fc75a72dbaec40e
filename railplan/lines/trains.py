"""The stops, runs and trains that line inference works on."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple


class Stop(NamedTuple):
    station: str
    arrive_s: int | None
    depart_s: int | None
    calls: bool

    @classmethod
    def unlisted(cls, station: str) -> "Stop":
        """A station that the train passes at a time that is not known."""
        return cls(station, None, None, False)


Stops = tuple[Stop, ...]
Stations = tuple[str, ...]
Ends = tuple[str, str]
"""Two stations in the order of their names, which stand for both directions between them."""


class Run(NamedTuple):
    """What the log planned for one train on one day. Runs with the same ``plan_id`` share their ``stops``."""

    run_id: int
    service_date: date
    logged_as: str
    line: str | None
    train_class: str | None
    plan_id: int
    stops: Stops


class RegularTrain(NamedTuple):
    """A train of today's timetable. ``number`` is its train number, if the input has one that is stable across days."""

    line: str | None
    day_kind: str
    number: str | None
    train_class: str | None
    unit: str | None
    stops: Stops
    ran_on: int = -1
    """A bit for each recent day on which it ran. Trains that share no bit stand in for each other, and never meet."""


def by_date(runs: Iterable[Run]) -> dict[date, list[Run]]:
    days = defaultdict(list)
    for run in runs:
        days[run.service_date].append(run)
    return days


def ends_of(here: str, there: str) -> Ends:
    return (here, there) if here < there else (there, here)


def stations_of(stops: Stops) -> Stations:
    return tuple(stop.station for stop in stops)


def departure_s(stops: Stops) -> int:
    return stops[0].depart_s or next(stop.depart_s for stop in stops if stop.depart_s is not None)
