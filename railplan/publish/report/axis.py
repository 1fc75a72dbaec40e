"""The stations down the side of a train graph, and where a train's run lies among them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from railplan.publish.report.content import TrainPath

Ends = frozenset[str]


class Run(NamedTuple):
    """A train's times at all the stations of its own route."""

    line: str
    train: str
    unit: str | None
    stations: tuple[str, ...]
    kinds: list[str]
    arrive: list[int]
    dwell: list[int]

    def depart(self, stop: int) -> int:
        return self.arrive[stop] + self.dwell[stop]


class Stretch(NamedTuple):
    """The stops ``first`` to ``last`` of a route, which lie on the axis from ``origin`` on in steps of +1 or -1."""

    first: int
    last: int
    origin: int
    step: int


class Axis:
    """On a circle or a reversal a station has several places, so runs are laid on it by their sections."""

    def __init__(self, stations: Sequence[str]) -> None:
        self.stations = tuple(stations)
        self.sections = [frozenset(pair) for pair in pairwise(stations)]
        self._ways: dict[tuple[str, ...], list[tuple[int, int]]] = defaultdict(list)
        for k, (here, there) in enumerate(pairwise(stations)):
            self._ways[here, there].append((k, 1))
            self._ways[there, here].append((k + 1, -1))
        self._stretches: dict[tuple[str, ...], list[Stretch]] = {}

    def paths(self, run: Run, name: str | None = None) -> list[TrainPath]:
        """One for each unbroken stretch of the run that is on the axis."""
        return [
            TrainPath(name or run.train, origin, step, run.arrive[first : last + 1], run.dwell[first : last + 1])
            for first, last, origin, step in self.stretches(run.stations)
        ]

    def places(self, run: Run) -> dict[int, int]:
        """The place on the axis of each of the run's stops that has one."""
        return {
            stop: origin + (stop - first) * step
            for first, last, origin, step in self.stretches(run.stations)
            for stop in range(first, last + 1)
        }

    def misfit(self, runs: Iterable[Run]) -> tuple[int, int]:
        """How many of the runs' sections are not on the axis, and into how many stretches the rest fall."""
        missing = pieces = 0
        for route in {run.stations for run in runs}:
            stretches = self.stretches(route)
            missing += len(route) - 1 - sum(one.last - one.first for one in stretches)
            pieces += len(stretches)
        return missing, pieces

    def stretches(self, route: tuple[str, ...]) -> list[Stretch]:
        if route not in self._stretches:
            self._stretches[route] = list(self._longest_stretches(route))
        return self._stretches[route]

    def distances(self, km: Mapping[Ends, float], runs: Iterable[Run]) -> tuple[list[float], str]:
        """Each station's distance from the first, and the title of the axis."""
        if all(ends in km for ends in self.sections) and (total := sum(km[ends] for ends in self.sections)):
            lengths, title = [km[ends] for ends in self.sections], f"Distance ({total:,.0f} km in all)"
        else:
            runs_s = defaultdict(list)
            for run in runs:
                for j, pair in enumerate(pairwise(run.stations)):
                    runs_s[frozenset(pair)].append(run.arrive[j + 1] - run.depart(j))
            lengths = [max(median(runs_s[ends] or [0]) / 60, 0.5) for ends in self.sections]
            title = "Stations, spaced by running time"
        return [round(one, 3) for one in accumulate(lengths, initial=0.0)], title

    def by_importance(self, runs: Iterable[Run]) -> list[int]:
        """The two ends, and then the stations at which most trains stop."""
        stops = Counter(
            station for run in runs for station, kind in zip(run.stations, run.kinds, strict=True) if kind != "pass"
        )
        last = len(self.stations) - 1
        return sorted(range(last + 1), key=lambda k: (0 < k < last, -stops[self.stations[k]]))

    def _longest_stretches(self, route: tuple[str, ...]) -> Iterator[Stretch]:
        first = 0
        while first < len(route) - 1:
            options = [self._followed(route, first, *way) for way in self._ways.get(route[first : first + 2], ())]
            if options:
                yield (longest := max(options, key=lambda one: one.last))
            first = longest.last if options else first + 1

    def _followed(self, route: tuple[str, ...], first: int, origin: int, step: int) -> Stretch:
        last = first
        for own, on_axis in zip(route[first + 1 :], self.stations[origin::step][1:], strict=False):
            if own != on_axis:
                break
            last += 1
        return Stretch(first, last, origin, step)
