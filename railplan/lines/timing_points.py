"""Timing points that only some trains list. They are no sign of another route, nor is their order in a few rows."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, groupby, permutations
from statistics import median

from railplan.lines.trains import Ends, Stations, Stop, Stops, stations_of

_CLOSE_POINTS_S = 180
_DISORDERED = (2, 3, 4)
"""How many points in a row may be in the wrong order."""
_SHORT_STRETCH_S = 600


def in_time_order(stops: Stops) -> Stops:
    """Rows of passing points are sometimes out of order while their times are right."""
    ordered: list[Stop] = []
    for is_timed_pass, run in groupby(stops[1:-1], lambda stop: not stop.calls and stop.depart_s is not None):
        ordered += sorted(run, key=lambda stop: (stop.depart_s or 0) * is_timed_pass)
    return (*stops[:1], *ordered, *stops[1:][-1:])


def support_of(patterns: Counter[Stations], lines: Sequence[Stations]) -> Counter[Stations]:
    """How many trains take each three stations in turn, either way. The network file's lines outweigh them all."""
    support: Counter[Stations] = Counter()
    for pattern, count in (patterns + Counter(dict.fromkeys(lines, patterns.total()))).items():
        for turn in zip(pattern, pattern[1:], pattern[2:], strict=False):
            support[turn] += count
            support[turn[::-1]] += count
    return support


def in_usual_order(stops: Stops, support: Mapping[Stations, int]) -> Stops:
    """Close timing points are sometimes listed in the wrong order. Those that are put right lose their times."""
    for size in _DISORDERED:
        for k in range(1, len(stops) - size):
            points = stops[k : k + size]
            times = [stop.depart_s for stop in points if stop.depart_s is not None] or [0]
            if sum(stop.calls for stop in points) > 1 or max(times) - min(times) > _CLOSE_POINTS_S:
                continue
            around = stations_of(stops[k - 1 : k + size + 1])
            if len(set(around)) < len(around):
                continue
            best = max(permutations(points), key=lambda order: _supported(around, order, support))
            moved = (
                new if new.calls or new == old else Stop.unlisted(new.station)
                for new, old in zip(best, points, strict=True)
            )
            stops = (*stops[:k], *moved, *stops[k + size :])
    return stops


def _supported(around: Stations, order: Stops, support: Mapping[Stations, int]) -> int:
    stations = (around[0], *stations_of(order), around[-1])
    return min(support[turn] for turn in zip(stations, stations[1:], stations[2:], strict=False))


def interleaved(trains: Sequence[Stops]) -> Iterator[Stations]:
    """Short stretches that trains time at different points, as on fast and slow lines, with all the points in order.

    Two ways that each have calls of their own, or that take longer, are two routes.
    """
    called = {
        stop.station for stops in trains for k, stop in enumerate(stops) if stop.calls or k in (0, len(stops) - 1)
    }
    patterns: dict[str, set[Stations]] = defaultdict(set)
    for pattern in set(map(stations_of, trains)):
        for station in pattern:
            patterns[station].add(pattern)
    for ends, ways in _short_ways(trains).items() if patterns.keys() - called else ():
        for one, other in combinations(sorted(ways), 2):
            is_timing = called.isdisjoint(one) or called.isdisjoint(other)
            if is_timing and all(patterns[a].isdisjoint(patterns[b]) for a in one for b in other):
                shares = {
                    station: median(own)
                    for way in (one, other)
                    for station, own in zip(way, zip(*ways[way], strict=True), strict=True)
                }
                yield ends[0], *heapq.merge(one, other, key=shares.__getitem__), ends[1]


def _short_ways(trains: Sequence[Stops]) -> dict[Ends, dict[Stations, list[list[float]]]]:
    """The stations that trains list between two others, and the share of the time at which each train is at each."""
    ways: dict[Ends, dict[Stations, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for stops in trains:
        timed = [(stop.station, stop.depart_s) for stop in stops if stop.depart_s is not None]
        for i, (here, start_s) in enumerate(timed):
            for j, (there, end_s) in enumerate(timed[i + 2 :], i + 2):
                if end_s - start_s > _SHORT_STRETCH_S:
                    break
                way = tuple(station for station, _ in timed[i + 1 : j])
                shares = [(time_s - start_s) / max(1, end_s - start_s) for _, time_s in timed[i + 1 : j]]
                if here < there:
                    ways[here, there][way].append(shares)
                elif there < here:
                    ways[there, here][way[::-1]].append([1 - share for share in reversed(shares)])
    return ways
