"""A network's arrivals and departures as the numbered events of an event-activity network."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from railplan.models.network.problem import NetworkProblem, Train, TrainTimes
from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints, Records, records

NO_HEADWAY = -1


class Events:
    """Each train's departures and arrivals, numbered in the order in which it meets them.

    A departure has an even number, and the arrival after it the next: together they are a *passage* of a section.
    The last number, ``midnight``, stands for time 0. Arrays are by event unless they say otherwise.
    """

    def __init__(self, problem: NetworkProblem) -> None:
        self.network_problem, trains = problem, problem.trains
        self.number = {train.id: i for i, train in enumerate(trains)}
        self.place = {station.id: k for k, station in enumerate(problem.stations)}
        self.name_rank: Ints = np.argsort(sorted(range(len(trains)), key=lambda i: trains[i].id))
        """Each train's place in the order of names, which settles who is ahead when two trains' times are equal."""
        counts = 2 * np.diff(problem.first_stops()) - 2
        self.midnight = int(counts.sum())
        self.origin: Ints = np.cumsum(counts) - counts
        self.destination: Ints = self.origin + counts - 1
        self.train: Ints = np.repeat(np.arange(len(counts)), counts)
        self.arrives: Flags = np.arange(self.midnight) % 2 == 1
        self.stop: Ints = (np.arange(self.midnight) + 1) // 2 + self.train
        """Its place in an array by stop."""
        self.station: Ints = self.from_stops(lambda train: [self.place[name] for name in train.stations], 0)
        self.least = self._runs_and_dwells(lambda train: (train.min_run, train.min_dwell), 0)
        self.most = self._runs_and_dwells(lambda train: (train.max_run, train.max_dwell), NO_LIMIT)
        """The limits on the run or dwell that ends at the event; at an origin, on the time of departure."""
        self.least[self.origin] = limits((train.earliest for train in trains), -NO_LIMIT)
        self.most[self.origin] = limits(train.latest for train in trains)
        self.calls: Flags = self.from_stops(lambda train: train.calls, True)
        self.calls[self.origin] = self.calls[self.destination] = True
        self.today: Ints = self.times_of(problem.reference) if problem.reference else np.zeros(self.midnight + 1, int)
        self.halts: Flags = self.calls | self.stands(self.today)

    def from_stops(self, values: Callable[[Train], Sequence[Any] | None], default: Any) -> np.ndarray:
        """For each event, its stop's value in a list that each train has, or may have."""
        lists = (values(train) or (default,) * len(train.stations) for train in self.network_problem.trains)
        return np.fromiter(chain.from_iterable(lists), type(default))[self.stop]

    def to_stops(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Arrivals and departures by (..., stop), from values by (..., event). At a train's ends they are equal."""
        arrival = np.empty(self.stop[-1] + 1, np.int64)
        departure = arrival.copy()
        arrival[self.stop[::2]] = departure[self.stop[::2]] = np.arange(0, self.midnight, 2)
        arrival[self.stop[1::2]] = np.arange(1, self.midnight, 2)
        departure[self.stop[self.destination]] = self.destination
        return values[..., arrival], values[..., departure]

    def at_stop(self, train: int, stop: int, *, arrives: bool) -> int:
        """The event at one of a train's stops. At its two ends there is only one."""
        return int(min(max(self.origin[train] + 2 * stop - arrives, self.origin[train]), self.destination[train]))

    def times_of(self, trains: Sequence[TrainTimes]) -> Ints:
        """A complete timetable, whose trains may come in any order, by event."""
        ordered, at = sorted(trains, key=lambda times: self.number[times.id]), np.zeros(self.midnight + 1, np.int64)
        at[:-1:2] = list(chain.from_iterable(times.depart[:-1] for times in ordered))
        at[1::2] = list(chain.from_iterable(times.arrive[1:] for times in ordered))
        return at

    def stands(self, at: Ints) -> Flags:
        """Whether the event's train stands at its stop, on its way."""
        dwells = (at[2:-1:2] > at[1:-2:2]) & (self.stop[2::2] == self.stop[1:-1:2])
        return np.concatenate([[False], np.repeat(dwells, 2), [False]])

    def accumulate(self, start: Ints, gaps: Ints) -> Ints:
        """Event times from each train's departure and the time before each of its later events."""
        total = np.cumsum(gaps)
        return np.append(total + (start - total[self.origin])[self.train], 0)

    def in_planned_order(self, at: Ints) -> Ints:
        """The events by time, then by the time at the section's other end, then by name.

        Each then comes after those that can delay it. A train's own events stay in order even if its times do not.
        """
        numbers = np.arange(self.midnight)
        _, moment = np.unique(at[:-1] * 2**31 + (at[numbers ^ 1] - at[:-1]), return_inverse=True)
        apart = self.train * self.midnight
        return np.lexsort((self.name_rank[self.train], np.maximum.accumulate(moment + apart) - apart))

    def order_of(self, at: Ints) -> Ints:
        """The passages' departures, track by track: in the order of entry, then of exit, then of name."""
        return 2 * np.lexsort((self.name_rank[self.train[::2]], at[1::2], at[:-1:2], self.passages["track"]))

    @cached_property
    def passages(self) -> Records:
        """By passage, which is half the number of its departure. A section's two ``way`` may share a ``track``."""
        problem = self.network_problem
        ways = [(one, ends) for one in problem.sections for ends in (one.between, one.between[::-1])]
        number = {ends: n for n, (_, ends) in enumerate(ways)}
        way = np.array([number[ends] for train in problem.trains for ends in pairwise(train.stations)])
        headway, signalling = zip(*(section.way_from(ends[0]) for section, ends in ways), strict=True)
        single = np.array([section.tracks == 1 for section in problem.sections])[way // 2]
        train, (classes, rows, _) = self.train[::2], self._class_headways
        return records(
            train=train,
            way=way,
            track=np.where(single, way & ~1, way),
            headway=np.array(headway)[way],
            absolute=(np.array(signalling) == "absolute")[way],
            margin=np.array([section.margin for section in problem.sections])[way // 2],
            train_class=classes[train],
            class_table=rows[way // 2],
            min_run=self.least[1::2],
            enters_today=self.today[:-1:2],
            leaves_today=self.today[1::2],
            name_rank=self.name_rank[train],
            tolerant=problem.tolerate_conflicts,
        )

    @property
    def class_headways(self) -> Ints:
        """By a passage's ``class_table``, the class ahead and the class behind: a headway, or ``NO_HEADWAY``."""
        return self._class_headways[2]

    @cached_property
    def holds(self) -> Records:
        """Each use of a limited station track: from event ``take`` until ``clearance`` after event ``release``.

        Those of one ``group`` share ``tracks``. A track is held for at least a second.
        """
        stations, arrival = self.network_problem.stations, np.arange(1, self.midnight, 2)
        take, release = self.to_stops(np.arange(self.midnight))
        through = np.setdiff1d(arrival, self.destination, assume_unique=True)
        came_by = self.passages[through // 2]
        shared = records(
            group=self.station[take],
            take=take,
            release=release,
            clearance=1,
            tracks=limits(station.total_tracks for station in stations)[self.station[take]],
        )
        one_way = records(
            group=len(stations) + came_by["way"],
            take=through - came_by["absolute"],
            release=through + 1,
            clearance=0,
            tracks=limits(station.tracks for station in stations)[self.station[through]],
        )
        holds = np.concatenate([shared, one_way])
        return holds[holds["tracks"] < NO_LIMIT]

    @cached_property
    def _class_headways(self) -> tuple[Ints, Ints, Ints]:
        """Each train's class, each section's table, and the tables. Class 0 and table 0 are for all the others."""
        problem = self.network_problem
        rules = sorted(problem.class_headways, key=lambda rule: rule.between is not None)
        names = dict.fromkeys(name for rule in rules for name in (rule.ahead, rule.behind))
        places = dict.fromkeys(frozenset(rule.between) for rule in rules if rule.between)
        classes, tables = ({key: n for n, key in enumerate(keys, 1)} for keys in (names, places))
        headways = np.full((len(tables) + 1, len(classes) + 1, len(classes) + 1), NO_HEADWAY)
        for rule in rules:
            where = tables[frozenset(rule.between)] if rule.between else slice(None)
            headways[where, classes[rule.ahead], classes[rule.behind]] = rule.headway
        return (
            np.array([classes.get(train.train_class or "", 0) for train in problem.trains]),
            np.array([tables.get(frozenset(section.between), 0) for section in problem.sections]),
            headways,
        )

    def _runs_and_dwells(self, lists: Callable[[Train], tuple[Sequence[int] | None, ...]], default: int) -> Ints:
        runs = self.from_stops(lambda train: (own := lists(train)[0]) and (0, *own), default)
        return np.where(self.arrives, runs, self.from_stops(lambda train: lists(train)[1], default))


def limits(values: Iterable[int | None], absent: int = NO_LIMIT) -> Ints:
    return np.array([absent if value is None else value for value in values], np.int64)
