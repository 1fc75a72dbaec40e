"""The paths that the solvers may give to trains, and where units can stand or are stopped.

A path is "in play" if a plan may change or use it. The checker works all this out for itself, in ``checker_paths``.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from railplan.models.recovery.problem import RecoveryProblem, Trip, unused

Platform = tuple[int, int]
"""A direction and a station's position. Direction 0 follows the order of the stations."""


@dataclass(frozen=True)
class Path:
    """Planned times along the line. A train may use all or part of a path, on time or late."""

    id: str
    kind: Literal["trip", "extra", "withdrawal"]
    stations: tuple[int, ...]
    arrive: tuple[int, ...]
    depart: tuple[int, ...]
    min_run: tuple[int, ...]
    min_dwell: tuple[int, ...]
    calls: tuple[bool, ...]

    @property
    def direction(self) -> int:
        return direction_of(self.stations)


def direction_of(route: Sequence[int]) -> int:
    return int(route[0] > route[-1])


def path_of(problem: RecoveryProblem, trip: Trip) -> Path:
    route = problem.route(trip)
    calls = tuple(problem.stations[station].id not in trip.passes for station in route)
    least = trip.min_run or trip.running_times, trip.min_dwell or trip.dwells
    return Path(trip.id, "trip", route, trip.arrive, trip.depart, *least, calls)


def planned_calls(problem: RecoveryProblem) -> dict[Platform, list[int]]:
    """The departures of the whole day that passengers can board at each platform."""
    calls = defaultdict(list)
    for path in (path_of(problem, trip) for trip in problem.trips):
        for station, depart, boards in zip(path.stations[:-1], path.depart, path.calls, strict=False):
            if boards:
                calls[path.direction, station].append(depart)
    return calls


def sidings(problem: RecoveryProblem) -> set[int]:
    """Where units can stand clear of the platforms: the ends, depots, and where trips have yet to start or end."""
    now, positions = problem.span[0], problem.positions
    return {
        *problem.layout.ends,
        *(place for place, station in enumerate(problem.stations) if station.spare_units),
        *(positions[trip.origin] for trip in problem.trips if trip.depart[0] >= now),
        *(positions[trip.destination] for trip in problem.trips if trip.arrive[-1] >= now),
    }


def stranding(problem: RecoveryProblem) -> tuple[Path, int] | None:
    """The delayed or failed train, and the stop that it cannot leave: its next after the disruption starts."""
    disruption = problem.disruption
    if disruption is None or disruption.train is None:
        return None
    path = path_of(problem, next(trip for trip in problem.trips if trip.id == disruption.train))
    return path, next(stop for stop, depart in enumerate(path.depart) if depart >= disruption.start)


def closed_sections(problem: RecoveryProblem) -> set[tuple[int, int]]:
    """The sections, each from one station to the next, that no train may enter until a blockage ends."""
    if problem.disruption is None or not (route := problem.closed_route()):
        return set()
    ways = (route, route[::-1]) if problem.disruption.kind == "blockage" else (route,)
    return {section for way in ways for section in pairwise(way)}


def paths_in_play(problem: RecoveryProblem) -> list[Path]:
    """The trips that can be changed, an extra path midway between each two, and a failed train's run to the sidings.

    Direction 0 comes first. Within a direction, trains pass every platform in the order of this list.
    """
    ordered = [path_of(problem, trip) for trip in problem.running_order()]
    taken = {trip.id for trip in problem.trips}
    found = ordered[:1]
    for ahead, behind in pairwise(ordered):
        found += [*_extra_path(ahead, behind, unused(f"{ahead.id}-extra", taken)), behind]
    if problem.disruption is not None and problem.disruption.kind == "failure":
        _add_withdrawal(problem, found, unused(f"{problem.disruption.train}-empty", taken))
    return found


def _extra_path(ahead: Path, behind: Path, name: str) -> Iterator[Path]:
    shared = [station for station in ahead.stations if station in behind.stations]
    if ahead.direction != behind.direction or len(shared) < 2:
        return
    stops = [(ahead.stations.index(station), behind.stations.index(station)) for station in shared]
    arrive = [(ahead.arrive[a] + behind.arrive[b]) // 2 for a, b in stops]
    depart = [(ahead.depart[a] + behind.depart[b]) // 2 for a, b in stops]
    arrive[0], depart[-1] = depart[0], arrive[-1]
    min_run = [min(ahead.min_run[a], behind.min_run[b]) for a, b in stops[:-1]]
    min_dwell = [0, *(min(ahead.min_dwell[a], behind.min_dwell[b]) for a, b in stops[1:-1]), 0]
    calls = [ahead.calls[a] or behind.calls[b] for a, b in stops]
    route = ahead.stations[stops[0][0] : stops[-1][0] + 1]
    yield Path(name, "extra", route, tuple(arrive), tuple(depart), tuple(min_run), tuple(min_dwell), tuple(calls))


def _add_withdrawal(problem: RecoveryProblem, found: list[Path], name: str) -> None:
    """Once it can move, a failed unit runs empty to the next sidings, ahead of the next train that comes."""
    stranded, disruption = stranding(problem), problem.disruption
    assert stranded is not None and disruption is not None
    (failed, first), with_sidings = stranded, sidings(problem)
    last = next(stop for stop in range(first + 1, len(failed.stations)) if failed.stations[stop] in with_sidings)
    leaves = max(disruption.end, failed.depart[first])
    times = tuple(depart - failed.depart[first] + leaves for depart in failed.depart[first : last + 1])
    route, stops = failed.stations[first : last + 1], last - first + 1
    path = Path(name, "withdrawal", route, times, times, failed.min_run[first:last], (0,) * stops, (False,) * stops)
    behind = [other for other in found[found.index(failed) + 1 :] if other.direction == failed.direction]
    passed_over = _passed_over(behind, route[0], disruption.start, leaves)
    found.insert(found.index(failed) + 1 + passed_over, path)


def _passed_over(behind: Sequence[Path], station: int, now: int, leaves: int) -> int:
    """How many of the paths behind stay ahead of the withdrawal: those due before it, unless already approaching."""
    for number, path in enumerate(behind):
        if station in path.stations:
            stop = path.stations.index(station)
            if path.depart[stop] >= leaves or (path.kind == "trip" and stop > 0 and path.depart[stop - 1] < now):
                return number
    return len(behind)
