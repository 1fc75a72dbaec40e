"""A train's times at every station of its route, with passing times interpolated where the input has none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from railplan.lines.trains import Stations, Stops, stations_of


@dataclass
class Path:
    """Times by station index on the route. ``given`` holds the stations whose times are not interpolated."""

    first: int
    last: int
    arrive: dict[int, int] = field(default_factory=dict)
    depart: dict[int, int] = field(default_factory=dict)
    calls: set[int] = field(default_factory=set)
    given: set[int] = field(default_factory=set)
    pinned: set[int] = field(default_factory=set)
    """Interpolated times that were chosen so that the train passes another there."""

    def timed_within(self, seconds: int) -> set[int]:
        """The stations whose times are given, or are interpolated so near to a given one."""
        timed = set(self.given)
        for start, end in pairwise(sorted(self.given)):
            after_s, before_s = self.depart[start] + seconds, self.arrive[end] - seconds
            timed.update(k for k in range(start + 1, end) if not after_s < self.depart[k] < before_s)
        return timed

    def free_around(self, k: int, *, keeps_pins: bool) -> tuple[int, int]:
        """The nearest stations before and after ``k`` whose times may not move."""
        fixed = self.given | self.pinned if keeps_pins else self.given
        return max(j for j in fixed if j < k), min(j for j in fixed if j > k)

    def move(self, k: int, time: int, *, keeps_pins: bool = False) -> bool:
        """Move the passing time at ``k``, and those around it in proportion. Returns whether it could be moved."""
        if k in self.given or (keeps_pins and k in self.pinned):
            return False
        start, end = self.free_around(k, keeps_pins=keeps_pins)
        if not self.depart[start] + k - start <= time <= self.arrive[end] - (end - k):
            return False
        runs = [self.arrive[j + 1] - self.depart[j] for j in range(start, end)]
        self.arrive[k] = self.depart[k] = time
        self.spread(start, k, runs[: k - start])
        self.spread(k, end, runs[k - start :])
        self.pinned.add(k)
        return True

    def spread(self, start: int, end: int, lengths: Sequence[float]) -> None:
        """Time the stations between two others. Each section gets a second first, so that no running time is zero."""
        leaves, total = self.depart[start], sum(lengths) or 1
        spare = max(0, self.arrive[end] - leaves - (end - start))
        for k, gone in enumerate(accumulate(lengths[:-1]), start + 1):
            self.arrive[k] = self.depart[k] = min(leaves + k - start + round(spare * gone / total), self.arrive[end])


def lay_on_route(stops: Stops, first: int, lengths: Callable[[Stations], Sequence[float]]) -> Path:
    """``stops`` are at the route's stations from ``first`` on. A passing time that is out of order is interpolated."""
    path = Path(first, first + len(stops) - 1)
    path.calls = {path.first, path.last} | {k for k, stop in enumerate(stops, first) if stop.calls}
    known = [(k, a, d) for k, (_, a, d, _) in enumerate(stops, first) if a is not None and d is not None]
    left_s = known[0][2]
    for j, (k, arrive, depart) in enumerate(known):
        if k in path.calls or left_s < arrive <= depart < next(a for at, a, _ in known[j:] if at in path.calls):
            path.arrive[k] = max(arrive, left_s) if j else left_s
            path.depart[k] = left_s = max(depart, path.arrive[k])
            path.given.add(k)
    path.depart[path.last] = path.arrive[path.last]
    for start, end in pairwise(sorted(path.given)):
        if end > start + 1:
            path.spread(start, end, lengths(stations_of(stops[start - first : end - first + 1])))
    return path
