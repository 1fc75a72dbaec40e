"""The network file's lines, set beside the trains. Where the two disagree, a train keeps its own calls."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railplan.lines.trains import Ends, Stations, Stop, Stops, ends_of, stations_of
from railplan.notation.names import some_of


class _Gap(NamedTuple):
    """A train's stops at stations that the file lacks, and the file's stations that it runs past meanwhile."""

    line: str
    stops: Stops
    instead_of: Stations
    is_inside: bool


class NetworkLines:
    """``trains`` are stops, each under the name of the file's line that the train is on, if any."""

    def __init__(self, lines: Mapping[str, Stations], trains: Sequence[tuple[str | None, Stops]]) -> None:
        self.stations = frozenset(station for line in lines.values() for station in line)
        self.notices: dict[tuple[str, str, str], None] = {}
        """The topic, the line and the message of each, in order."""
        self.disputed: set[Ends] = set()
        """Hops that trains make against the file's order."""
        self._use(lines)
        listed = {stop.station for _, stops in trains for stop in stops}
        called = {stop.station for _, stops in trains for stop in stops if stop.calls}
        called.update(stops[k].station for _, stops in trains if stops for k in (0, -1))
        self.timing_points: set[str] = set()
        """Places that trains only pass, between stations of the file. It leaves them out, and so do the routes."""
        misspelt: set[tuple[str, str]] = set()
        told: set[str] = set()
        on_lines = [(line, stops) for line, stops in trains if line is not None and line in lines]
        for gap in dict.fromkeys(gap for line, stops in on_lines for gap in self._gaps(line, stops)):
            names = stations_of(gap.stops)
            if called.isdisjoint(names):
                self.timing_points.update(names if gap.is_inside and (not gap.instead_of or len(names) == 1) else ())
                continue
            unserved = gap.instead_of if listed.isdisjoint(gap.instead_of) else ()
            misspelt.update((gap.line, station) for station in unserved)
            if lacking := [name for name in names if name in called and name not in told]:
                told.update(lacking)
                self.notices["stations_not_in_network", gap.line, _not_in_network(lacking, unserved)] = None
        self._use({line: tuple(s for s in own if (line, s) not in misspelt) for line, own in lines.items()})

    def without_timing_points(self, stops: Stops) -> Stops:
        return tuple(stop for stop in stops if stop.station not in self.timing_points)

    def filled(self, line: str | None, stops: Stops, *, is_named: bool) -> Stops:
        """With the line's stations between its stops, unless another line offers another way and it names neither."""
        if line is None or line not in self.lines:
            return stops
        stations = stations_of(stops)
        ways = [self._way(line, *hop) for hop in pairwise(stations)]
        for k in self._turns_back(line, stations, ways):
            ways[k - 1] = ways[k] = ()
            self.disputed.update(ends_of(*hop) for hop in pairwise(stations[k - 1 : k + 2]))
        whole = list(stops[:1])
        for way, stop in zip(ways, stops[1:], strict=True):
            if len(way) > 2 and (is_named or self._is_only_way(way)):
                whole += map(Stop.unlisted, way[1:-1])
            whole.append(stop)
        return tuple(whole)

    def _use(self, lines: Mapping[str, Stations]) -> None:
        self.lines = lines
        self._places: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for line, stations in lines.items():
            for k, station in enumerate(stations):
                self._places[station][line].append(k)

    def _way(self, line: str, here: str, there: str) -> Stations:
        """The line's stations from one to the other, the shorter way round; empty if it lacks either."""
        pairs = [(i, j) for i in self._places[here].get(line, ()) for j in self._places[there].get(line, ())]
        if not pairs:
            return ()
        i, j = min(pairs, key=lambda pair: abs(pair[1] - pair[0]))
        stations = self.lines[line]
        way = stations[i : j + 1] if i < j else stations[j : i + 1][::-1]
        is_long_way_round = stations[0] == stations[-1] and 2 * abs(j - i) >= len(stations) - 1 and len(way) > 2
        return () if is_long_way_round else way

    def _is_only_way(self, way: Stations) -> bool:
        return all(self._way(line, way[0], way[-1]) in (way, ()) for line in self._places[way[0]])

    def _turns_back(self, line: str, stations: Stations, ways: Sequence[Stations]) -> list[int]:
        """The stops at which the file would have the train reverse, though it does not list its way back."""
        found = [
            k
            for k, (come, go) in enumerate(pairwise(ways), 1)
            if come and go and come[-2] == go[1] and stations[k + 1] != stations[k - 1]
        ]
        for k in found if len(set(stations)) == len(stations) else ():
            station, (before, after) = stations[k], sorted((stations[k - 1], stations[k + 1]))
            message = (
                f"Trains run through {before}, {station} and {after} in turn, but in the network file {station} does "
                "not lie between the other two. The trains keep their own order: check its sequence."
            )
            self.notices["network_file", line, message] = None
        return found

    def _gaps(self, line: str, stops: Stops) -> Iterator[_Gap]:
        on_line = [k for k, stop in enumerate(stops) if line in self._places[stop.station]]
        if len(on_line) < 2:
            return
        stations = self.lines[line]
        gaps = [
            _Gap(line, stops[i + 1 : j], self._way(line, stops[i].station, stops[j].station)[1:-1], True)
            for i, j in pairwise(on_line)
        ]
        head, tail = stops[: on_line[0]][::-1], stops[on_line[-1] + 1 :]
        for beyond, end, inner in ((head, on_line[0], on_line[1]), (tail, on_line[-1], on_line[-2])):
            at, before = (stations.index(stops[k].station) for k in (end, inner))
            gaps.append(_Gap(line, beyond, stations[at + 1 :] if at > before else stations[:at][::-1], False))
        for gap in gaps:
            if gap.stops and self.stations.isdisjoint(stations_of(gap.stops)):
                yield gap._replace(stops=tuple(Stop.unlisted(stop.station) for stop in gap.stops))


def _not_in_network(lacking: Sequence[str], unserved: Stations) -> str:
    message = f"Trains call at {some_of(lacking)}, which the network file lacks. The calls are kept."
    if not unserved:
        return f"{message} Add such stations to the file, so that their tracks are known."
    offered = unserved[: max(len(lacking), 3)]
    return (
        f"{message} In the same place the file has {some_of(offered)}, which no train lists and so is left out. "
        f'If it is the same station, add "{lacking[0]}" = "{offered[0]}" under [input.aliases].'
    )
