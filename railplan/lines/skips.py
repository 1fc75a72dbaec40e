"""Finds the stations that a train passes between two of its stops, from the trains that stop there.

A hop is two stations that some train lists in turn. It either is a section, or skips the stations of a way that other
trains take. A way counts only if trains run through each of its stations as it does, and in a time that fits the hop.
Where two ways fit, the train gets only the stations that both have.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from railplan.lines.trains import Ends, Stations, ends_of

_POSSIBLE = (0.4, 2.0)
"""A hop's running time as a share of a way's: an express may be twice as fast as the stopping trains, or be held."""
_LIKELY = (0.55, 1.3)
_ROUNDING_S = 60
_DWELL_S = 60
_MOST_STEPS = 20_000

_Turn = tuple[str, str, str]


class Skips:
    """``patterns`` are the stations that trains list, and the network file's lines. ``run_s`` lacks untimed hops.

    ``barred`` gives some hops stations that they cannot skip.
    """

    def __init__(
        self, patterns: Sequence[Stations], run_s: Mapping[Ends, float], barred: Mapping[Ends, Collection[str]]
    ) -> None:
        self._run_s, self._barred = run_s, barred
        self._listed_turns = _turns(patterns)
        self._ways: dict[Ends, Stations] = {}
        self._shared: dict[Ends, Stations] = {}
        self.doubtful: dict[Ends, list[Stations]] = {}
        """Hops that more than one way fits, with those ways."""
        hops = {ends_of(*pair) for pattern in patterns for pair in pairwise(pattern)}
        self._witnessed = {hop for hop, way in self._listed_ways(patterns, hops) if self._fits(way, _POSSIBLE)}
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        for here, there in hops - self._witnessed:
            self._neighbours[here].add(there)
            self._neighbours[there].add(here)
        self._resolve(patterns, sorted(hops, key=lambda hop: (run_s.get(hop, math.inf), hop)))
        self._shared = {hop: _in_common(ways) for hop, ways in self.doubtful.items()}

    def route(self, pattern: Stations) -> Stations:
        """The pattern with the stations that it skips."""
        return (*pattern[:1], *(name for hop in pairwise(pattern) for name in (*self.between(*hop), hop[1])))

    def between(self, here: str, there: str) -> Stations:
        hop = ends_of(here, there)
        way = self.route(self._ways[hop]) if hop in self._ways else self._shared.get(hop, hop)
        return way[1:-1] if here == hop[0] else way[-2:0:-1]

    def _resolve(self, patterns: Sequence[Stations], hops: Sequence[Ends]) -> None:
        """Each hop that is settled shows more of how trains run through stations, which may settle others."""
        count = -1
        while count != len(self._ways):
            count = len(self._ways)
            turns = _turns(list(map(self.route, patterns)))
            self.doubtful.clear()
            for hop in (hop for hop in hops if hop not in self._ways):
                ways = self._likeliest(hop, list(self._search(hop, turns)))
                if len(ways) == 1:
                    self._ways[hop] = ways[0]
                    self._neighbours[hop[0]].discard(hop[1])
                    self._neighbours[hop[1]].discard(hop[0])
                elif ways:
                    self.doubtful[hop] = ways

    def _listed_ways(self, patterns: Sequence[Stations], hops: set[Ends]) -> Iterator[tuple[Ends, Stations]]:
        """The ways between the ends of a hop that a single pattern lists."""
        others: dict[str, list[str]] = defaultdict(list)
        for here, there in hops:
            others[here].append(there)
        for pattern in patterns:
            places: dict[str, list[int]] = defaultdict(list)
            for k, station in enumerate(pattern):
                places[station].append(k)
            for i, here in enumerate(pattern):
                for j in (j for there in others[here] for j in places.get(there, ()) if abs(j - i) > 1):
                    hop, way = (here, pattern[j]), pattern[min(i, j) : max(i, j) + 1]
                    is_open = not any(station in self._barred.get(hop, ()) for station in way[1:-1])
                    if is_open and len(set(way)) == len(way) and self._goes_forward(way):
                        yield hop, way

    def _goes_forward(self, way: Stations) -> bool:
        """A train that comes from the way's second station and then makes the hop shows that the hop lies elsewhere."""
        return not {(way[1], way[0], way[-1]), (way[0], way[-1], way[-2])} & self._listed_turns

    def _search(self, hop: Ends, turns: set[_Turn]) -> Iterator[Stations]:
        """The ways along sections that are short enough for the hop."""
        longest_s = (self._run_s.get(hop, math.inf) + _ROUNDING_S) / _POSSIBLE[0]
        if not self._neighbours[hop[0]] - {hop[1]} or not self._neighbours[hop[1]] - {hop[0]}:
            return
        to_go_s = self._times_to(hop, longest_s)
        stack: list[tuple[Stations, float]] = [((hop[0],), 0)]
        for _ in range(_MOST_STEPS):
            if not stack:
                return
            way, gone_s = stack.pop()
            for onward in sorted(self._neighbours[way[-1]]):
                time_s = gone_s + self._run_s.get(ends_of(way[-1], onward), 0)
                if onward not in to_go_s or time_s + to_go_s[onward] > longest_s or onward in way:
                    continue
                if len(way) == 1 or (*way[-2:], onward) in turns:
                    if onward != hop[1]:
                        stack.append(((*way, onward), time_s))
                    elif len(way) > 1 and self._goes_forward((*way, onward)):
                        yield (*way, onward)

    def _times_to(self, hop: Ends, longest_s: float) -> dict[str, float]:
        """Dijkstra's least running times to the hop's second end, not through its first."""
        times: dict[str, float] = {}
        queue, barred = [(0.0, hop[1])], self._barred.get(hop, ())
        while queue and queue[0][0] <= longest_s:
            time_s, station = heapq.heappop(queue)
            if station not in times:
                times[station] = time_s
                for other in self._neighbours[station]:
                    if other not in times and other != hop[0] and other not in barred:
                        heapq.heappush(queue, (time_s + self._run_s.get(ends_of(station, other), 0), other))
        return times

    def _likeliest(self, hop: Ends, ways: Sequence[Stations]) -> list[Stations]:
        """A way that no one train lists, but several do in parts, must have a likely time."""
        fitting = [way for way in ways if self._fits(way, _LIKELY)]
        if not fitting and hop in self._witnessed:
            fitting = [way for way in ways if self._fits(way, _POSSIBLE)]
        return fitting

    def _fits(self, way: Stations, shares: tuple[float, float]) -> bool:
        if (hop_s := self._run_s.get(ends_of(way[0], way[-1]))) is None:
            return True
        parts_s = [self._run_s.get(ends_of(*part)) for part in pairwise(way)]
        way_s = sum(filter(None, parts_s))
        slowest_s = math.inf if None in parts_s else shares[1] * (way_s + _DWELL_S * len(way))
        return shares[0] * way_s <= hop_s + _ROUNDING_S and hop_s <= slowest_s


def _turns(patterns: Collection[Stations]) -> set[_Turn]:
    """Three stations that a train takes in turn, in both orders."""
    ways = (way for pattern in patterns for way in (pattern, pattern[::-1]))
    return {turn for way in ways for turn in zip(way, way[1:], way[2:], strict=False)}


def _in_common(ways: Sequence[Stations]) -> Stations:
    """The stations that all the ways have, if they have them in one order."""
    shared = set(ways[0]).intersection(*ways)
    orders = {tuple(station for station in way if station in shared) for way in ways}
    return orders.pop() if len(orders) == 1 else (ways[0][0], ways[0][-1])
