"""The limits that hold for one train, and the headways of pairs of classes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from railplan.models.network.problem import ClassHeadway, TrainTimes, Window
from railplan.notation.clock import clock
from railplan.warehouse.workspace import Workspace

LIMIT_TABLES = ("train_limits", "class_headways")

Event = Literal["arrive", "depart"]
TIME_LIMITS: dict[str, tuple[Event, str]] = {
    "earliest_departure": ("depart", "earliest"),
    "latest_departure": ("depart", "latest"),
    "earliest_arrival": ("arrive", "earliest"),
    "latest_arrival": ("arrive", "latest"),
}


class Limit(NamedTuple):
    """One cell of the table, for one train. Stops are numbered from 0, and None is the whole train."""

    name: str
    stop: int | None
    to_stop: int | None
    value: float
    file: str
    row: int

    @property
    def source(self) -> str:
        return f"{self.file}, row {self.row}"


class Breach(NamedTuple):
    stop: int
    time: int
    short_s: int
    sentence: str


class TrainLimits:
    def __init__(self, limits: Iterable[Limit] = ()) -> None:
        self.all = tuple(limits)
        self._by_place = {(one.name, one.stop): one for one in self.all if one.to_stop is None}

    def __bool__(self) -> bool:
        return bool(self.all)

    def find(self, name: str, stop: int | None = None) -> Limit | None:
        """The limit at that stop, or else the one for the whole train."""
        return self._by_place.get((name, stop)) or self._by_place.get((name, None))

    def value(self, name: str, default: float, stop: int | None = None) -> float:
        return found.value if (found := self.find(name, stop)) else default

    def is_fixed(self, stops: int) -> bool:
        """Whether every time of a train with so many stops is."""
        return all(self.value("fixed", 0, j) for j in range(stops))

    @property
    def departure_window(self) -> tuple[int, int] | None:
        """At the origin, if both of its ends are given."""
        earliest, latest = self.find("earliest_departure", 0), self.find("latest_departure", 0)
        return (int(earliest.value), int(latest.value)) if earliest and latest else None

    def windows(self, today: TrainTimes) -> Iterator[tuple[Window, Limit]]:
        """Every time that is limited or fixed, in running order."""
        for j, event in events(len(today.arrive)) if self else ():
            for name, (own, end) in TIME_LIMITS.items():
                if own == event and (limit := self.find(name, j)):
                    yield Window(stop=j, event=event).model_copy(update={end: int(limit.value)}), limit
            if (limit := self.find("fixed", j)) and limit.value:
                time = getattr(today, event)[j]
                yield Window(stop=j, event=event, earliest=time, latest=time), limit

    def breaches(self, stations: Sequence[str], today: TrainTimes, times: TrainTimes) -> Iterator[Breach]:
        """Where a timetable for the train misses a window, or moves a fixed time."""
        for window, limit in self.windows(today):
            time = getattr(times, window.event)[window.stop]
            for end, sign, words in ((window.earliest, 1, "before"), (window.latest, -1, "after")):
                if end is not None and (short_s := sign * (end - time)) > 0:
                    does = f"{'leaves' if window.event == 'depart' else 'reaches'} {stations[window.stop]}"
                    sentence = f"{times.id} {does} at {clock(time)}, {words} the {clock(end)} of {limit.source}"
                    yield Breach(window.stop, time, short_s, sentence)


NO_LIMITS = TrainLimits()


def events(stops: int) -> Iterator[tuple[int, Event]]:
    """A train's departures and arrivals in running order."""
    for j in range(stops - 1):
        yield j, "depart"
        yield j + 1, "arrive"


def load_limits(work: Workspace, day_kind: str) -> Mapping[tuple[str, str], TrainLimits]:
    """By line and train, for the trains that have any."""
    found = defaultdict(list)
    for row in work.records("train_limits", day_kind=day_kind):
        stop, to_stop = (row[column] and row[column] - 1 for column in ("stop_sequence", "to_stop_sequence"))
        found[row["line"], row["train"]].append(
            Limit(row["name"], stop, to_stop, row["value"], row["file"], row["row"])
        )
    return {train: TrainLimits(limits) for train, limits in found.items()}


def load_class_headways(work: Workspace, ways: set[tuple[str, str]]) -> tuple[ClassHeadway, ...]:
    """Those for every section, and those between these pairs of stations. Each holds in both directions."""

    def between(row: dict[str, Any]) -> tuple[str, str] | None:
        return (row["from_station"], row["to_station"]) if row["from_station"] else None

    return tuple(
        ClassHeadway(ahead=row["ahead_class"], behind=row["behind_class"], headway=row["headway_s"], between=way)
        for row in work.records("class_headways")
        if (way := between(row)) is None or way in ways or way[::-1] in ways
    )
