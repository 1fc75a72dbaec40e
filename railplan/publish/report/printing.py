"""A train graph laid out on a sheet in the proportions of A4, for ``page/train-graph.svg``."""

from collections.abc import Iterable
from itertools import pairwise

from railplan.notation.clock import clock
from railplan.publish.report.content import Band, TrainGraph, TrainPath

_TICKS_S = (300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400)
_MOST_TICKS = 20
_LABEL_HEIGHT, _LETTER_WIDTH, _LONGEST_LABEL = 13, 6.2, 40


class Sheet:
    width, height = 1400, 990
    top, right, bottom = 150, 1370, 925

    def __init__(self, graph: TrainGraph) -> None:
        self.graph = graph
        self.stations = self._named_stations()
        self.left = round(50 + _LETTER_WIDTH * max(len(name) for name, _ in self.stations))

    def x(self, time_s: float) -> float:
        start, end = self.graph.times
        return round(self.left + (self.right - self.left) * (time_s - start) / (end - start), 1)

    def y(self, station: int) -> float:
        return round(self.top + (self.bottom - self.top) * self.graph.distances[station] / self.graph.distances[-1], 1)

    def ticks(self) -> list[tuple[str, float]]:
        start, end = self.graph.times
        step = next((one for one in _TICKS_S if (end - start) / one <= _MOST_TICKS), _TICKS_S[-1])
        return [(clock(time), self.x(time)) for time in range(-(-start // step) * step, end + 1, step)]

    def lines(self, paths: Iterable[TrainPath]) -> list[str]:
        return [self._points(_events(path)) for path in paths]

    def band(self, band: Band) -> str:
        opens, closes = ([(time, k) for k, time in enumerate(times)] for times in (band.opens, band.closes))
        return self._points(opens + closes[::-1])

    def train_names(self) -> list[tuple[str, float]]:
        """Above the departures from the first station, where there is room."""
        paths = [path for path in self.graph.proposed or self.graph.today if len(path.arrive) > 1]
        starts = sorted((self.x(path.arrive[0]), _shortened(path.train, 12)) for path in paths if path.origin == 0)
        named = [("", self.left - 9.0)]
        for x, name in starts:
            if x - named[-1][1] >= 9:
                named.append((name, x))
        return named[1:]

    def _points(self, events: Iterable[tuple[int, int]]) -> str:
        points = [f"{self.x(time):g},{self.y(station):g}" for time, station in events]
        return " ".join(point for before, point in pairwise(["", *points]) if point != before)

    def _named_stations(self) -> list[tuple[str, float]]:
        named: list[tuple[str, float]] = []
        for k in self.graph.by_importance:
            if all(abs(self.y(k) - y) >= _LABEL_HEIGHT for _, y in named):
                named.append((_shortened(self.graph.stations[k], _LONGEST_LABEL), self.y(k)))
        return named


def _shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else f"{name[: letters - 1]}…"


def _events(path: TrainPath) -> Iterable[tuple[int, int]]:
    for j, (arrive, dwell) in enumerate(zip(path.arrive, path.dwell, strict=True)):
        yield from ((time, path.origin + j * path.step) for time in (arrive, arrive + dwell))
