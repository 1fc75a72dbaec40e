"""A train graph laid out on a sheet in the proportions of A4, for ``page/train-graph.svg``."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from railplan.notation.clock import clock
from railplan.publish.report.content import Band, TrainGraph, TrainPath

_TICKS_S = (300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400)
_MOST_TICKS = 24
_LABEL_HEIGHT, _LETTER_WIDTH, _LONGEST_LABEL = 13, 6.2, 40
_CELL, _DIGIT_WIDTH, _LONGEST_NUMBER = 9, 5.5, 12
_MOST_TRIES, _MOST_NUMBERS = 12, 120


class Layer(NamedTuple):
    name: str
    role: str
    width: float
    paths: list[TrainPath]


class Number(NamedTuple):
    """A train's name, written along its line."""

    text: str
    role: str
    x: float
    y: float
    degrees: int

    def cells(self) -> set[tuple[int, int]]:
        """The squares of a coarse grid that it covers."""
        half, angle = round(_DIGIT_WIDTH * len(self.text) / 2) + 2, math.radians(self.degrees)
        cos, sin = math.cos(angle), math.sin(angle)
        return {
            (int(self.x + along * cos - across * sin) // _CELL, int(self.y + along * sin + across * cos) // _CELL)
            for along in (*range(-half, half, _CELL // 2), half)
            for across in (-3, 3)
        }


class Sheet:
    width, height = 1400, 990
    top, right, bottom = 125, 1370, 920

    def __init__(self, graph: TrainGraph) -> None:
        self.graph = graph
        self._heights = [
            round(self.top + (self.bottom - self.top) * one / graph.distances[-1], 1) for one in graph.distances
        ]
        self.stations = self._named_stations()
        self.left = round(50 + _LETTER_WIDTH * max(len(name) for name, _ in self.stations))
        span_s = graph.times[1] - graph.times[0]
        self._tick_s = next((one for one in _TICKS_S if span_s / one <= _MOST_TICKS), _TICKS_S[-1])
        self.layers = [layer for layer in _layers(graph) if layer.paths]

    def x(self, time_s: float) -> float:
        start, end = self.graph.times
        return round(self.left + (self.right - self.left) * (time_s - start) / (end - start), 1)

    def y(self, station: int) -> float:
        return self._heights[station]

    def ticks(self) -> list[tuple[str, float]]:
        return [(clock(time), self.x(time)) for time in self._times(1)]

    def fine_ticks(self) -> list[float]:
        """Between the named times: every ten minutes where those are hours."""
        return [self.x(time) for time in self._times(6 if self._tick_s >= 1800 else 5)]

    def lines(self, paths: Iterable[TrainPath]) -> list[str]:
        return [self._points(_events(path)) for path in paths]

    def band(self, band: Band) -> str:
        opens, closes = ([(time, k) for k, time in enumerate(times)] for times in (band.opens, band.closes))
        return self._points(opens + closes[::-1])

    def train_numbers(self) -> Iterator[Number]:
        """Beside the longest piece of each train's line that has room. ``page/train-numbers.js`` does the same."""
        taken: set[tuple[int, int]] = set()
        crowded = len(self.graph.others) + len(self.graph.proposed or self.graph.today) > _MOST_NUMBERS
        for layer in (
            one for one in self.layers[::-1] if one.role != "today" and not (crowded and one.role == "other")
        ):
            for path in layer.paths:
                for number in self._places_for(path, layer.role):
                    if taken.isdisjoint(cells := number.cells()):
                        taken |= cells
                        yield number
                        break

    def _times(self, parts: int) -> range:
        (start, end), step = self.graph.times, self._tick_s // parts
        return range(-(-start // step) * step, end + 1, step)

    def _places_for(self, path: TrainPath, role: str) -> Iterator[Number]:
        points = [complex(self.x(time), self.y(station)) for time, station in _events(path)]
        pieces = [
            (a, b) for a, b in pairwise(points) if a.imag != b.imag and self.left <= a.real <= b.real <= self.right
        ]
        text = _shortened(path.train.partition(" (")[0] if role == "other" else path.train, _LONGEST_NUMBER)
        for start, end in sorted(pieces, key=lambda piece: -abs(piece[1].imag - piece[0].imag))[:_MOST_TRIES]:
            heading = (end - start) / abs(end - start)
            centre = start + (end - start) * (0.3 if abs(end - start) > 80 else 0.5) - 6j * heading
            degrees = round(math.degrees(math.atan2(heading.imag, heading.real)))
            yield Number(text, role, round(centre.real, 1), round(centre.imag, 1), degrees)

    def _points(self, events: Iterable[tuple[int, int]]) -> str:
        points = [f"{self.x(time):g},{self.y(station):g}" for time, station in events]
        return " ".join(point for before, point in pairwise(["", *points]) if point != before)

    def _named_stations(self) -> list[tuple[str, float]]:
        named: list[tuple[str, float]] = []
        for k in self.graph.by_importance:
            if all(abs(self.y(k) - y) >= _LABEL_HEIGHT for _, y in named):
                named.append((_shortened(self.graph.stations[k], _LONGEST_LABEL), self.y(k)))
        return named


def _layers(graph: TrainGraph) -> Iterator[Layer]:
    """From the back to the front, where each direction has a colour."""
    yield Layer("Other lines", "other", 0.9, graph.others)
    name, front, roles = "Today", graph.today, ("ink", "proposed")
    if graph.proposed:
        yield Layer(name, "today", 0.8, front)
        name, front, roles = "Proposed", graph.proposed, ("proposed", "calm")
    ways = [[path for path in front if path.step == step] for step in (1, -1)]
    for arrow, role, paths in zip("↓↑", roles, ways, strict=True):
        yield Layer(f"{name} {arrow}" if all(ways) else name, role, 1.2, paths)


def _shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else f"{name[: letters - 1]}…"


def _events(path: TrainPath) -> Iterable[tuple[int, int]]:
    for j, (arrive, dwell) in enumerate(zip(path.arrive, path.dwell, strict=True)):
        yield from ((time, path.origin + j * path.step) for time in (arrive, arrive + dwell))
