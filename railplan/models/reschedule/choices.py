"""The rules that leave a choice, for the exact model: each is kept in any one of several ways."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from railplan.models.network.events import NO_HEADWAY
from railplan.models.network.prayers import PrayerRule
from railplan.models.reschedule.retiming import Retiming
from railplan.models.solving.arrays import Ints

Gap = tuple[int, int, int]
"""One event, another, and the least time from the first to the second."""
Option = tuple[Gap, ...]
Choice = tuple[Option, ...]


def is_kept(choice: Choice, at: Ints) -> bool:
    return any(all(at[head] - at[tail] >= least for tail, head, least in option) for option in choice)


class Choices:
    def __init__(self, retiming: Retiming) -> None:
        self._retiming, self._events, self._settled = retiming, retiming.events, retiming.ranges.settled
        self._passages = self._events.passages.view(np.recarray)
        self._on_track: dict[int, list[int]] = defaultdict(list)
        for n, track in enumerate(self._events.passages["track"].tolist()):
            self._on_track[track].append(2 * n)

    def from_the_start(self) -> Iterator[Choice]:
        """Those that are few enough to list: of prayers, and of closures."""
        yield from self._prayers()
        midnight = self._events.midnight
        for closure in self._retiming.problem.closures:
            own = self._retiming.passages_of(closure).tolist()
            avoids = {e: (((e + 1, midnight, -closure.start),), ((midnight, e, closure.end),)) for e in own}
            if not closure.one_track:
                yield from (avoids[e] for e in own if not self._settled[e])
                continue
            for one, other in combinations(own, 2):
                if self._passages[one // 2].way != self._passages[other // 2].way:
                    yield from ((*avoids[one], *avoids[other], *order) for order in self._orders(one, other))

    def broken(self, at: Ints) -> Iterator[Choice]:
        """Two trains that are kept apart on one section would next clash on another, so all of theirs are given."""
        events, clashing = self._events, set()
        longest = max(*(events.passages[name].max() for name in ("headway", "margin")), events.class_headways.max())
        for own in self._on_track.values():
            for n, one in enumerate(own := sorted(own, key=at.__getitem__)):
                for other in own[n + 1 :]:
                    if at[other] >= at[one + 1] + longest:
                        break
                    if not all(is_kept(order, at) for order in self._orders(one, other)):
                        clashing.add(frozenset(events.train[[one, other]].tolist()))
        for pair in sorted(map(sorted, clashing)):
            for one in range(events.origin[pair[0]], events.destination[pair[0]], 2):
                for other in self._on_track[self._passages[one // 2].track]:
                    yield from self._orders(one, other) if events.train[other] == pair[1] else ()
        yield from self._overfull(at)

    def _orders(self, one: int, other: int) -> Iterator[Choice]:
        """Either passage of a section goes first, unless both have begun or are of one train."""
        if self._events.train[one] != self._events.train[other] and not (self._settled[one] and self._settled[other]):
            yield self._ahead(one, other), self._ahead(other, one)

    def _ahead(self, first: int, second: int) -> Option:
        ahead, behind = self._passages[first // 2], self._passages[second // 2]
        if ahead.way != behind.way:
            return ((first + 1, second, int(ahead.margin)),)
        by_class = self._events.class_headways[ahead.class_table, ahead.train_class, behind.train_class]
        headway = int(ahead.headway if by_class == NO_HEADWAY else by_class)
        if ahead.absolute:
            return ((first + 1, second, headway),)
        return (first, second, headway), (first + 1, second + 1, headway)

    def _overfull(self, at: Ints) -> Iterator[Choice]:
        """Of one train more than a station has tracks, some two are not there together."""
        holds, present = self._events.holds, defaultdict[int, list[tuple[int, int, int]]](list)
        columns = holds[np.argsort(at[holds["take"]], kind="stable")][
            ["group", "take", "release", "clearance", "tracks"]
        ]
        for group, take, release, clearance, tracks in columns.tolist():
            there = [one for one in present[group] if max(at[one[1]] + one[2], at[one[0]] + 1) > at[take]]
            present[group] = there = [*there, (take, release, clearance)]
            if len(there) > tracks and not self._settled[take]:
                yield tuple(
                    ((one[1], other[0], clearance), (one[0], other[0], 1))
                    for one, other in permutations(sorted(there[-tracks - 1 :]), 2)
                )

    def _prayers(self) -> Iterator[Choice]:
        problem, events, prayers = self._retiming.problem, self._events, self._retiming.rules.prayers
        midnight = events.midnight
        for i in (i for i, train in enumerate(problem.trains) if train.prays):
            for p, prayer in enumerate(problem.prayers):
                exempt_from, exempt_until = map(int, prayers.exemptions(i, p))
                stops = (
                    ((midnight, e, rule.opens), (e, midnight, -rule.latest_arrival), (e, e + 1, rule.length))
                    for e in prayers.rooms[i].tolist()
                    for rule in [PrayerRule.of(prayer, events.station[e], problem.stations[events.station[e]].crossing)]
                )
                leaves_after = ((midnight, int(events.origin[i]), exempt_from),)
                yield leaves_after, ((int(events.destination[i]), midnight, -exempt_until),), *stops
