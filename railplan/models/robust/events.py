"""A corridor problem as numbered events, and the discrete choices that a timetable makes."""

from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import NO_STATION, Times, line_arrays, prayer_arrays, train_arrays
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.corridor.replay import block_orders, name_ranks
from railplan.models.solving.arrays import Flags, Floats, Ints

LEAVES_AFTER = -1
ARRIVES_BEFORE = -2
UNDECIDED = -3


class Events:
    """Each train's departures and arrivals, numbered in the order in which it meets them.

    A departure is even and the next arrival is one more. The last number, ``midnight``, stands for time 0.
    """

    def __init__(self, problem: CorridorProblem) -> None:
        self.problem = problem
        self.line, self.trains, self.prayers = line_arrays(problem), train_arrays(problem), prayer_arrays(problem)
        self.name_rank = name_ranks(problem)
        counts = 2 * (self.trains.last - self.trains.first)
        self.midnight = int(counts.sum())
        self.origin: Ints = np.cumsum(counts) - counts
        self.destination: Ints = self.origin + counts - 1
        self.train: Ints = np.repeat(np.arange(len(counts)), counts)
        step = np.arange(self.midnight) - self.origin[self.train]
        self.station: Ints = self.trains.first[self.train] + (step + 1) // 2
        self.arrives: Flags = step % 2 == 1

    def departure(self, train: Ints | int, station: Ints | int) -> Ints:
        return self.origin[train] + 2 * (station - self.trains.first[train])

    def arrival(self, train: Ints | int, station: Ints | int) -> Ints:
        return self.departure(train, station) - 1

    def by_event(self, before_arrival: Ints, before_departure: Ints) -> Ints:
        """From values by (..., train, block) for runs and by (..., train, station) for dwells."""
        runs = before_arrival[..., self.train, self.station - 1]
        return np.where(self.arrives, runs, before_departure[..., self.train, self.station])

    def accumulate(self, start: Ints, gaps: Ints) -> Ints:
        """Event times from each train's departure and the time before each of its later events."""
        total = np.cumsum(gaps)
        return np.append(total + (start - total[self.origin])[self.train], 0)

    def flatten(self, times: Times) -> Ints:
        cells = self.train, self.station
        return np.append(np.where(self.arrives, times.arrive[cells], times.depart[cells]), 0)

    def lay_out(self, at: Ints, prays_at: Ints | None = None) -> Times:
        arrive, depart = np.zeros_like(self.trains.min_run), np.zeros_like(self.trains.min_run)
        arrive[self.train[1::2], self.station[1::2]] = at[1:-1:2]
        depart[self.train[::2], self.station[::2]] = at[:-1:2]
        return Times(arrive, depart, np.maximum(self.undecided() if prays_at is None else prays_at, NO_STATION))

    def journey_slope(self) -> Floats:
        """By event, what a second later costs in weighted journey time."""
        slope = np.zeros(self.midnight + 1)
        slope[self.origin], slope[self.destination] = -self.trains.weight, self.trains.weight
        return slope

    def undecided(self) -> Ints:
        return np.full((len(self.origin), len(self.prayers.stop)), UNDECIDED)


class Choices(NamedTuple):
    """With these made, every rule bounds the difference of two times."""

    order: list[Ints]
    """The trains on each block, first to last."""
    prays_at: Ints
    """By train and prayer: a station, the way in which the train is exempt, or ``UNDECIDED``."""
    guide: Ints
    """Event times that suit the choices, but may break rules."""


def choices_of(events: Events, times: Times) -> Choices:
    """The order and prayer stops of a timetable, mended where it overtakes or prays against the rules."""
    order = block_orders(events.trains.first, events.trains.last, events.name_rank, times)
    if not events.line.overtaking:
        forbid_overtaking(events, order)
    prays_at = times.prays_at.copy()
    for i, p in np.ndindex(prays_at.shape):
        prays_at[i, p] = _prayer_choice(events, times, i, p)
    return Choices(order, prays_at, events.flatten(times))


def forbid_overtaking(events: Events, order: list[Ints]) -> None:
    """Trains that run through a station leave it as they came; those that start there keep their places."""
    for k in range(1, len(order)):
        before = order[k - 1]
        order[k][events.trains.first[order[k]] < k] = before[events.trains.last[before] > k]


def prayer_rooms(events: Events, train: int) -> Ints:
    between = np.arange(events.trains.first[train] + 1, events.trains.last[train])
    return between[events.line.prayer_room[between]]


def prayer_window(events: Events, prayer: int, station: Ints | int) -> tuple[Ints, Ints]:
    """The earliest and latest arrival for a prayer stop."""
    prayers = events.prayers
    length = prayers.stop[prayer] + events.line.crossing[station]
    return prayers.opens[prayer, station], prayers.closes[prayer, station] - length * prayers.finish_inside[prayer]


def exemption(events: Events, train: int, prayer: int) -> tuple[int, int]:
    """A train that leaves at the first time or later, or arrives by the second, does not stop for the prayer."""
    prayers, first, last = events.prayers, events.trains.first[train], events.trains.last[train]
    return (
        prayers.opens[prayer, first] + prayers.grace_origin[prayer],
        prayers.closes[prayer, last] - prayers.grace_destination[prayer],
    )


def _prayer_choice(events: Events, times: Times, i: int, p: int) -> int:
    """The timetable's own choice if it holds, else the one that is nearest in time."""
    leave_from, arrive_by = exemption(events, i, p)
    too_early = leave_from - times.depart[i, events.trains.first[i]]
    too_late = times.arrive[i, events.trains.last[i]] - arrive_by
    rooms = prayer_rooms(events, i)
    if min(too_early, too_late) <= 0 or not len(rooms):
        can_wait = leave_from <= events.trains.latest[i]
        return LEAVES_AFTER if too_early <= 0 or (can_wait and too_early < too_late) else ARRIVES_BEFORE
    opens, closes = prayer_window(events, p, rooms)
    arrives = times.arrive[i, rooms]
    outside = np.maximum(0, np.maximum(opens - arrives, arrives - closes))
    stands = times.depart[i, rooms] - arrives
    longer = np.maximum(0, events.prayers.stop[p] + events.line.crossing[rooms] - stands)
    return int(rooms[np.lexsort((longer, rooms != times.prays_at[i, p], outside))[0]])
