"""What prayers ask of a network's trains: where each may stop, what a timetable chooses, and the arcs for that."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from railplan.models.events.network import EventNetwork, Rule, arcs
from railplan.models.network.events import Events
from railplan.models.network.problem import Prayer, TrainTimes
from railplan.models.solving.arrays import NO_LIMIT, Ints

# What ``prays_at``, by train and prayer, holds where it names no arrival: a way to be exempt, or no choice yet.
LEAVES_AFTER = -1
ARRIVES_BEFORE = -2
UNDECIDED = -3
NEVER_PRAYS = -4


class PrayerRule(NamedTuple):
    """What a prayer asks of a train at one station. Every solver reads it from here."""

    opens: int
    latest_arrival: int
    """A train that prays here arrives from ``opens`` to this time."""
    length: int
    """The stop, with the walk to a room across the tracks."""
    exempt_from: int
    """A train that starts here at this time or later has prayed before it leaves."""
    exempt_until: int
    """A train that ends here by this time prays after it arrives."""

    @classmethod
    def of(cls, prayer: Prayer, k: int, crossing: int) -> Self:
        opens, closes, length = prayer.opens[k], prayer.closes[k], prayer.stop + crossing
        latest_arrival = closes - length if prayer.finish_inside else closes
        return cls(opens, latest_arrival, length, opens + prayer.grace_origin, closes - prayer.grace_destination)


class Prayers:
    def __init__(self, events: Events) -> None:
        self.events, problem = events, events.network_problem
        stations = list(enumerate(problem.stations))
        rules = [[PrayerRule.of(prayer, k, station.crossing) for k, station in stations] for prayer in problem.prayers]
        by_station = np.array(rules, np.int64).reshape(-1, len(stations), 5).transpose(2, 0, 1)
        self._opens, self._latest, self._length, self._exempt_from, self._exempt_until = by_station
        has_room = np.array([station.prayer_room for station in problem.stations])[events.station] & events.arrives
        has_room[events.destination] = False
        arrivals = np.flatnonzero(has_room)
        _, first = np.unique(events.train[arrivals] * len(stations) + events.station[arrivals], return_index=True)
        arrivals = np.sort(arrivals[first])
        self.rooms: list[Ints] = np.split(arrivals, np.searchsorted(arrivals, events.origin[1:]))
        """By train, the arrivals at which it could stop to pray."""

    def undecided(self) -> Ints:
        problem = self.events.network_problem
        choices = np.array([UNDECIDED if train.prays else NEVER_PRAYS for train in problem.trains])
        return np.repeat(choices[:, None], len(problem.prayers), axis=1)

    def named_in(self, trains: Sequence[TrainTimes]) -> Ints:
        """The stops that a timetable names, at stations where its trains can pray. The rest is undecided."""
        events, prays_at = self.events, self.undecided()
        for times in (times for times in trains if times.prayer_stops):
            i = events.number[times.id]
            for p, prayer in enumerate(events.network_problem.prayers):
                station = events.place.get(times.prayer_stops.get(prayer.id, ""), -1)
                if prays_at[i, p] == UNDECIDED and len(
                    found := self.rooms[i][events.station[self.rooms[i]] == station]
                ):
                    prays_at[i, p] = found[0]
        return prays_at

    def window(self, prayer: int, arrival: Ints | int) -> tuple[Ints, Ints]:
        """The earliest and latest time of an arrival for a prayer stop."""
        station = self.events.station[arrival]
        return self._opens[prayer, station], self._latest[prayer, station]

    def exemptions(self, train: int, prayer: int) -> tuple[int, int]:
        """The train does not stop for the prayer if it leaves at the first time or later, or arrives by the second."""
        events = self.events
        first, last = events.station[events.origin[train]], events.station[events.destination[train]]
        return self._exempt_from[prayer, first], self._exempt_until[prayer, last]

    def choices(self, at: Ints, named: Ints) -> Ints:
        """A timetable's own choices where they are valid, and elsewhere those that need the least change of times."""
        prays_at = named.copy()
        for i, p in np.argwhere(named != NEVER_PRAYS).tolist():
            prays_at[i, p] = self._choice(at, i, p, named[i, p])
        return prays_at

    def least_times(self, prays_at: Ints, *, undecided_too: bool = False) -> Ints:
        """``events.least``, with each dwell the longer of the passenger stop and any prayer held there."""
        least, (i, p) = self.events.least.copy(), np.nonzero(prays_at >= 0)
        np.maximum.at(least, prays_at[i, p] + 1, self._length[p, self.events.station[prays_at[i, p]]])
        for train, prayer in np.argwhere(prays_at == UNDECIDED) if undecided_too else ():
            rooms = self.rooms[train]
            least[rooms + 1] = np.maximum(least[rooms + 1], self._length[prayer, self.events.station[rooms]])
        return least

    def rules(self, prays_at: Ints) -> Iterator[EventNetwork]:
        """A train that stops is inside the window and not exempt; one that does not stays exempt."""
        limits: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = []
        for i, p in np.argwhere(prays_at > UNDECIDED).tolist():
            exempt_from, exempt_until = self.exemptions(i, p)
            origin, destination, choice = self.events.origin[i], self.events.destination[i], prays_at[i, p]
            if choice == LEAVES_AFTER:
                limits.append((origin, exempt_from, NO_LIMIT))
            elif choice == ARRIVES_BEFORE:
                limits.append((destination, -NO_LIMIT, exempt_until))
            else:
                limits.append((origin, -NO_LIMIT, exempt_from - 1))
                limits.append((destination, exempt_until + 1, NO_LIMIT))
                limits.append((choice, *self.window(p, choice)))
        if limits:
            yield arcs(Rule.PRAYER, self.events.midnight, *np.array(limits).T)

    def _choice(self, at: Ints, i: int, p: int, named: int) -> int:
        events, rooms, (exempt_from, exempt_until) = self.events, self.rooms[i], self.exemptions(i, p)
        too_early, too_late = exempt_from - at[events.origin[i]], at[events.destination[i]] - exempt_until
        if min(too_early, too_late) <= 0 or not len(rooms):
            can_wait = exempt_from <= events.most[events.origin[i]]
            return LEAVES_AFTER if too_early <= 0 or (can_wait and too_early < too_late) else ARRIVES_BEFORE
        opens, closes = self.window(p, rooms)
        outside = np.maximum(0, np.maximum(opens - at[rooms], at[rooms] - closes))
        longer = np.maximum(0, self._length[p, events.station[rooms]] - (at[rooms + 1] - at[rooms]))
        return int(rooms[np.lexsort((longer, rooms != named, outside))[0]])
