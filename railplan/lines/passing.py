"""A train's times at every station of its route, with passing times interpolated where the input has none."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from railplan.lines.routes import Route
from railplan.lines.trains import Stop


@dataclass
class Path:
    """Times by station index on the route. ``given`` holds the stations whose times are not interpolated."""

    arrive: dict[int, int]
    depart: dict[int, int]
    calls: set[int]
    given: set[int]

    @property
    def first(self) -> int:
        return min(self.given)

    @property
    def last(self) -> int:
        return max(self.given)


def lay_on_route(stops: Sequence[Stop], route: Route) -> Path | None:
    """``stops`` are on the route and in its order. A passing time that is out of order is interpolated instead."""
    timed = [(route.place[s.station], s.arrive_s, s.depart_s, s.calls) for s in stops]
    known = [(k, a, d, calls) for k, a, d, calls in timed if a is not None and d is not None]
    if len(known) < 2:
        return None
    path = Path({}, {}, {known[0][0], known[-1][0]} | {k for k, _, _, calls in timed if calls}, set())
    left_s = known[0][2]
    for j, (k, arrive, depart, _) in enumerate(known):
        if k in path.calls or left_s < arrive <= depart < next(a for at, a, _, _ in known[j:] if at in path.calls):
            path.arrive[k] = max(arrive, left_s) if j else left_s
            path.depart[k] = left_s = max(depart, path.arrive[k])
            path.given.add(k)
    path.depart[path.last] = path.arrive[path.last]
    _interpolate(path, list(route.along.values()))
    return path


def _interpolate(path: Path, along: list[float]) -> None:
    given = sorted(path.given)
    for start, end in pairwise(given):
        leaves, steps = path.depart[start], end - start
        # Reserve one second for each block, so that no running time is zero.
        spare = max(0, path.arrive[end] - leaves - steps)
        for k in range(start + 1, end):
            time = leaves + k - start + round(float(np.interp(along[k], (along[start], along[end]), (0, spare))))
            path.arrive[k] = path.depart[k] = min(time, path.arrive[end])


def overtake_at_stations(paths: Sequence[Path], station_count: int) -> None:
    """Shift interpolated passing times so that trains overtake at stations, not between them."""
    for k in range(station_count - 1):
        on_block = sorted((p for p in paths if k in p.depart and k + 1 in p.arrive), key=lambda p: p.depart[k])
        for slow, fast in combinations(on_block, 2):
            if slow.depart[k] < fast.depart[k] and fast.arrive[k + 1] < slow.arrive[k + 1]:
                remedies = (
                    (fast, k + 1, (slow.arrive[k + 1] + slow.depart[k + 1]) // 2),
                    (fast, k, (slow.arrive[k] + slow.depart[k]) // 2),
                    (slow, k + 1, fast.arrive[k + 1]),
                    (slow, k, fast.depart[k]),
                )
                for remedy in remedies:
                    if _move(*remedy):
                        break


def _move(path: Path, k: int, time: int) -> bool:
    """Move the passing time at station ``k``, if the given times allow it. Returns whether it was moved."""
    if k in path.given:
        return False
    start, end = max(j for j in path.given if j < k), min(j for j in path.given if j > k)
    if not path.depart[start] + k - start <= time <= path.arrive[end] - (end - k):
        return False
    was = [path.depart[start], path.depart[k], path.arrive[end]]
    for j in range(start + 1, end):
        path.arrive[j] = path.depart[j] = round(float(np.interp(path.depart[j], was, [was[0], time, was[2]])))
    return True
