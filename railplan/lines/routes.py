"""Routes: the stations of one direction of a line, in order."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from railplan.lines.trains import Stops, stations_of

_MIN_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class Route:
    line: str
    along: Mapping[str, float]
    """Each station's distance along the route, in order: in km if they are known, and otherwise in running time."""
    known_places: frozenset[str]
    """Timing points that regular trains list, including any that the network file leaves out."""

    @cached_property
    def stations(self) -> tuple[str, ...]:
        return tuple(self.along)

    @cached_property
    def place(self) -> dict[str, int]:
        return {station: k for k, station in enumerate(self.along)}

    @property
    def direction(self) -> str:
        return f"to {self.stations[-1]}"


def stops_in_order(stops: Stops, along: Mapping[str, float]) -> list[int]:
    """Indices of the longest subsequence of stops in route order; empty if the train does not follow the route."""
    shared = [j for j, stop in enumerate(stops) if stop.station in along]
    chains: list[list[int]] = []
    for j in shared:
        length = bisect_left(chains, along[stops[j].station], key=lambda chain: along[stops[chain[-1]].station])
        chains[length : length + 1] = [[*chains[length - 1], j] if length else [j]]
    return chains[-1] if len(chains) >= 2 and 3 * len(chains) > 2 * len(shared) else []


def best_route(stops: Stops, routes: Sequence[Route]) -> tuple[Route, list[int]] | None:
    """The route that contains most of the stops in order, and the indices of those stops."""
    fits = [(route, stops_in_order(stops, route.along)) for route in routes]
    best = max(fits, key=lambda fit: len(fit[1]), default=None)
    return best if best and best[1] else None


def given_routes(line: str, km: Mapping[str, float | None], trains: Sequence[Stops]) -> list[Route]:
    """Both directions of a line in the network file, whose station order takes precedence over the trains'."""
    stations = list(km)
    known = {k: value for k, value in enumerate(km.values()) if value is not None}
    if len(known) < 2:
        known = _by_running_time(stations, trains)
    distance = np.interp(range(len(stations)), list(known), list(known.values()))
    along = _strictly_increasing(np.abs(distance - distance[0]).tolist())
    outward = dict(zip(stations, along, strict=True))
    back = {station: along[-1] - outward[station] for station in reversed(stations)}
    places = frozenset(stations).union(*map(stations_of, trains))
    return [Route(line, outward, places), Route(line, back, places)]


def inferred_routes(line: str | None, trains: Sequence[Stops]) -> list[Route]:
    """Infer routes from the trains. Two opposite routes form one line, and a branch is a line of its own."""
    chains, routes = _chains(trains), list[Route]()
    while chains:
        chain = chains.pop(0)
        mirror = next((other for other in chains if _mirrors(chain, other)), None)
        ends = "-".join(sorted((next(iter(chain)), next(reversed(chain)))))
        name = ends if line is None else f"{line} ({ends})" if routes else line
        if any(route.line == name for route in routes):
            name = f"{name} {len(routes) + 1}"
        routes.append(Route(name, chain, frozenset(chain)))
        if mirror is not None:
            chains.remove(mirror)
            routes.append(Route(name, mirror, frozenset(mirror)))
    return routes


def _chains(trains: Sequence[Stops]) -> list[dict[str, float]]:
    """Build station sequences: start from the commonest long train, and merge in every train that goes its way."""
    usage = Counter(map(stations_of, trains))
    examples = {stations_of(stops): stops for stops in trains}
    waiting = [examples[own] for own in sorted(usage, key=lambda own: (-usage[own] * len(own) ** 2, own))]
    waiting = [stops for stops in waiting if len(set(stations_of(stops))) == len(stops) >= 2]
    chains = []
    while waiting:
        seed = waiting.pop(0)
        chain, count = dict(zip(stations_of(seed), _times(seed), strict=True)), -1
        while count != len(waiting):
            count = len(waiting)
            for stops in list(waiting):
                if (merged := _merged(chain, stops)) is not None:
                    chain = merged
                    waiting.remove(stops)
        chains.append(chain)
    return chains


def _merged(chain: dict[str, float], stops: Stops) -> dict[str, float] | None:
    """The chain with the train's other stations inserted by running time; None if the train goes another way."""
    if not (kept := stops_in_order(stops, chain)):
        return None
    times, at = np.array(_times(stops)), [chain[stops[j].station] for j in kept]
    placed = np.interp(times, times[kept], at) + np.minimum(times - times[kept[0]], 0)
    placed += np.maximum(times - times[kept[-1]], 0)
    new = {stop.station: float(placed[j]) for j, stop in enumerate(stops) if stop.station not in chain}
    reach = [at[0], at[-1], *new.values()]
    # A train whose new stations reach past a chain station that it does not list has turned onto a branch.
    if any(min(reach) <= other < at[0] or at[-1] < other <= max(reach) for other in chain.values()):
        return None
    stations = sorted(chain | new, key=(chain | new).__getitem__)
    return dict(zip(stations, _strictly_increasing((chain | new)[station] for station in stations), strict=True))


def _mirrors(chain: dict[str, float], other: dict[str, float]) -> bool:
    shared = [other[station] for station in chain if station in other]
    opposed = len(shared) >= 2 and shared[0] > shared[-1] and next(reversed(chain)) != next(reversed(other))
    return opposed and 2 * len(shared) > min(len(chain), len(other))


def _by_running_time(stations: list[str], trains: Sequence[Stops]) -> dict[int, float]:
    """Distances for a network that gives none, from the train that lists most of its stations."""
    fullest = max(trains, key=lambda stops: len(set(stations_of(stops)) & set(stations)), default=())
    times = dict(zip(stations_of(fullest), _times(fullest), strict=True)) if fullest else {}
    known = {k: times[station] for k, station in enumerate(stations) if station in times}
    return known if len(known) == len(stations) else {k: float(k) for k in range(len(stations))}


def _times(stops: Stops) -> list[float]:
    timed = {j: stop.arrive_s for j, stop in enumerate(stops) if stop.arrive_s is not None}
    return _strictly_increasing(np.interp(range(len(stops)), list(timed), list(timed.values())).tolist())


def _strictly_increasing(values: Iterable[float]) -> list[float]:
    return list(accumulate(values, lambda before, value: max(value, before + _MIN_STEP)))
