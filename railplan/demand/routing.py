"""The passengers' routing graph over all lines, and the shortest route between every two stations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy

from railplan.demand.balancing import Array

SPEED_KMH = 33.0
"""A metro's commercial speed. It only ranks routes and journeys: the counts give the true mean journey time."""
STATION_SPACING_KM = 1.2
_MIN_KM = 0.05
_EARTH_KM = 6371.0


class Section(NamedTuple):
    line: str
    direction: str
    from_station: str
    to_station: str
    km: float
    km_is_assumed: bool


class Ride(NamedTuple):
    """The part of a route that is on one line."""

    line: str
    board: str
    alight: str


class Separation(NamedTuple):
    """Distances between stations, as square matrices. NaN means unknown, and an infinite ``km`` means no route."""

    km: Array
    changes: Array
    straight_km: Array


class RoutingGraph:
    """A graph with a node for each station of each line, and an edge for each section and each change of line."""

    def __init__(self, stops: Iterable[Mapping[str, Any]], transfer_min: float) -> None:
        """``stops`` are in order along each line, with `line`, `station`, `km`, `latitude` and `longitude`."""
        stops = list(stops)
        self.places = {stop["station"]: place for stop in stops if np.isfinite(place := _coordinates(stop)).all()}
        self.sections = [one for _, line in groupby(stops, lambda stop: stop["line"]) for one in _sections(list(line))]
        self.nodes = sorted({(stop["line"], stop["station"]) for stop in stops})
        self.stations: dict[str, list[int]] = {}
        for node, (_, station) in enumerate(self.nodes):
            self.stations.setdefault(station, []).append(node)
        self._number = {node: number for number, node in enumerate(self.nodes)}
        self._track = {
            (self._number[one.line, one.from_station], self._number[one.line, one.to_station]): one.km
            for one in self.sections
        }
        self._change_km = max(transfer_min / 60 * SPEED_KMH, _MIN_KM)

    @cached_property
    def _graph(self) -> Any:
        """Built lazily, so that a project with no lines does not pay for importing SciPy's graph module."""
        changes = {(a, b): self._change_km for nodes in self.stations.values() for a in nodes for b in nodes if a != b}
        return self._graph_of(self._track | changes)

    def routes_from(self, origin: str) -> dict[str, tuple[float, tuple[Ride, ...]]]:
        """The km and rides of the quickest route to every other station that can be reached."""
        cost, before, _ = scipy.sparse.csgraph.dijkstra(
            self._graph, indices=self.stations[origin], return_predecessors=True, min_only=True
        )
        rides: dict[int, tuple[Ride, ...]] = {}
        routes: dict[str, tuple[float, tuple[Ride, ...]]] = {}
        for node in np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()].tolist():
            line, station = self.nodes[node]
            so_far = rides.get(int(before[node]), ())
            if so_far and so_far[-1].line == line:
                rides[node] = (*so_far[:-1], Ride(line, so_far[-1].board, station))
            else:
                rides[node] = (*so_far, Ride(line, station, station))
            if station != origin and station not in routes:
                routes[station] = (cost[node] - self._change_km * (len(rides[node]) - 1), rides[node])
        return routes

    def sections_of(self, rides: Iterable[Ride]) -> Iterator[tuple[Ride, str, str]]:
        """The sections that each ride passes over: on a circle line, those of the shorter way round."""
        _, before = scipy.sparse.csgraph.dijkstra(self._graph_of(self._track), return_predecessors=True)
        for ride in rides:
            first, node = self._number[ride.line, ride.board], self._number[ride.line, ride.alight]
            while node != first:
                node, after = before[first, node], node
                yield ride, self.nodes[node][1], self.nodes[after][1]

    def separation(self, stations: Sequence[str]) -> Separation:
        km, changes = np.full((2, len(stations), len(stations)), np.nan)
        known = {station: number for number, station in enumerate(stations) if station in self.stations}
        for origin, row in known.items():
            routes = self.routes_from(origin)
            for destination, column in known.items():
                length, rides = routes.get(destination, (np.inf, ()))
                km[row, column], changes[row, column] = length, len(rides) - 1 if rides else np.nan
        np.fill_diagonal(km, np.nan)
        places = np.array([self.places.get(station, (np.nan, np.nan)) for station in stations]).reshape(-1, 2)
        return Separation(km, changes, _straight_km(places[:, None], places[None, :]))

    def _graph_of(self, edges: Mapping[tuple[int, int], float]) -> Any:
        ends = np.array(list(edges), dtype=np.int32).reshape(-1, 2)
        return scipy.sparse.csr_array((list(edges.values()), tuple(ends.T)), (len(self.nodes),) * 2, float)


def _sections(stops: Sequence[Mapping[str, Any]]) -> Iterator[Section]:
    """The sections in both directions. On a circle line, a direction is named after its last station but one."""
    for way in (stops, stops[::-1]):
        names = [stop["station"] for stop in way]
        last = next((name for name in reversed(names) if name != names[0]), names[0])
        for here, there in pairwise(way):
            if here["station"] != there["station"]:
                known = _length_km(here, there)
                km = STATION_SPACING_KM if known is None else max(known, _MIN_KM)
                yield Section(here["line"], f"to {last}", here["station"], there["station"], km, known is None)


def _length_km(here: Mapping[str, Any], there: Mapping[str, Any]) -> float | None:
    if here.get("km") is not None and there.get("km") is not None:
        return abs(there["km"] - here["km"])
    straight = float(_straight_km(_coordinates(here), _coordinates(there)))
    return straight if np.isfinite(straight) else None


def _coordinates(stop: Mapping[str, Any]) -> Array:
    return np.array([stop.get("latitude"), stop.get("longitude")], dtype=float)


def _straight_km(here: Array, there: Array) -> Array:
    north, east = np.moveaxis(np.radians(there - here), -1, 0)
    return _EARTH_KM * np.hypot(north, east * np.cos(np.radians(here[..., 0] + there[..., 0]) / 2))
