"""What a disruption puts in play: the paths that trains may use, in the order that they keep.

This is part of the problem's meaning, so the checker and both solvers start from it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from railplan.models.recovery.problem import RecoveryProblem, Run, Trip

GAP_KNOTS_S = (0, 60, 180, 360, 720, 1440, 2880, 5760)
"""The objective draws the square of a gap's excess over the planned gap as chords between these."""

_AFTERMATH_S = 900
"""Most of the time that passengers lose is lost during the disruption, or within this long of its end."""

Platform = tuple[int, int]
"""A direction and a station's position. Direction 0 follows the order of the stations."""


@dataclass(frozen=True)
class Path:
    """Times that a train may follow, or follow late."""

    id: str
    kind: Literal["trip", "extra", "withdrawal"]
    stations: range
    arrive: tuple[int, ...]
    depart: tuple[int, ...]
    min_run: tuple[int, ...]
    min_dwell: tuple[int, ...]
    calls: tuple[bool, ...]

    @property
    def direction(self) -> int:
        return direction_of(self.stations)


class Separation(NamedTuple):
    ahead: str
    behind: str
    station: int
    headway: int
    clearance: int


def direction_of(route: range) -> int:
    return int(route.step < 0)


def runs_of(run: Run | Path) -> tuple[int, ...]:
    return tuple(arrive - depart for depart, arrive in zip(run.depart, run.arrive[1:], strict=False))


def dwells_of(run: Run | Path) -> tuple[int, ...]:
    return tuple(depart - arrive for arrive, depart in zip(run.arrive, run.depart, strict=True))


def path_of(problem: RecoveryProblem, trip: Trip) -> Path:
    route = problem.route(trip)
    calls = tuple(problem.stations[station].id not in trip.passes for station in route)
    least = trip.min_run or runs_of(trip), trip.min_dwell or dwells_of(trip)
    return Path(trip.id, "trip", route, trip.arrive, trip.depart, *least, calls)


def span(problem: RecoveryProblem) -> tuple[int, int]:
    """From the start of the disruption until the planned timetable must hold again."""
    assert problem.disruption is not None
    return problem.disruption.start, problem.disruption.end + problem.limits.recovery


def rated_period(problem: RecoveryProblem, calls: Sequence[int]) -> tuple[int, int]:
    """The period whose mean demand the objective takes for a platform, given the platform's planned calls.

    Time after its last train or before its first is left out: nobody comes then, which would thin out those who do.
    """
    assert problem.disruption is not None
    now, until = problem.disruption.start, problem.disruption.end + min(problem.limits.recovery, _AFTERMATH_S)
    start, end = max(now, min(calls, default=now)), min(until, max(calls, default=until))
    return (start, end) if start < end else (now, until)


def sidings(problem: RecoveryProblem) -> set[int]:
    """Where units can stand clear of the platforms: the ends, depots, and where trips have yet to start or end."""
    now, positions = span(problem)[0], problem.positions
    return {
        0,
        len(problem.stations) - 1,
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


def closed_platforms(problem: RecoveryProblem) -> set[Platform]:
    """The platforms from which no train may leave until a blockage ends."""
    disruption = problem.disruption
    if disruption is None or disruption.from_station is None or disruption.to_station is None:
        return set()
    ends = problem.positions[disruption.from_station], problem.positions[disruption.to_station]
    ways = (ends, ends[::-1]) if disruption.kind == "blockage" else (ends,)
    return {(int(a > b), station) for a, b in ways for station in range(a, b, 1 if a < b else -1)}


def separations(problem: RecoveryProblem) -> Iterator[Separation]:
    """How closely the trips in play are planned to follow each other at each platform."""
    visits = defaultdict(list)
    for path in _trips_in_play(problem):
        for station, arrive, depart in zip(path.stations, path.arrive, path.depart, strict=True):
            visits[path.direction, station].append((depart, arrive, path.id))
    for (_, station), listed in visits.items():
        for (left, came, ahead), (leaves, comes, behind) in pairwise(sorted(listed)):
            yield Separation(ahead, behind, station, min(leaves - left, comes - came), comes - left)


def paths_in_play(problem: RecoveryProblem) -> list[Path]:
    """The trips that can be changed, an extra path midway between each two, and a failed train's way out.

    Direction 0 comes first. Within a direction, trains pass every platform in the order of this list.
    """
    trips = {path.id: path for path in _trips_in_play(problem)}
    follows: dict[str, list[str]] = {name: [] for name in trips}
    for pair in separations(problem):
        follows[pair.behind].append(pair.ahead)
    try:
        ordered = sorted((trips[name] for name in TopologicalSorter(follows).static_order()), key=lambda p: p.direction)
    except CycleError as error:
        names = " and ".join(sorted(set(error.args[1])))
        raise ValueError(f"trips {names} overtake; recovery needs trains that keep their order") from None
    taken = {trip.id for trip in problem.trips}
    found = ordered[:1]
    for ahead, behind in pairwise(ordered):
        found += [*_extra_path(ahead, behind, unused(f"{ahead.id}-extra", taken)), behind]
    if problem.disruption is not None and problem.disruption.kind == "failure":
        _add_withdrawal(problem, found, unused(f"{problem.disruption.train}-empty", taken))
    return found


def unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    return name


def _trips_in_play(problem: RecoveryProblem) -> list[Path]:
    now, restored = span(problem)
    until = restored + max(problem.limits.headway, problem.limits.clearance)
    trips = (trip for trip in problem.trips if trip.arrive[-1] >= now and trip.depart[0] <= until)
    return [path_of(problem, trip) for trip in sorted(trips, key=lambda trip: trip.depart[0])]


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
    (failed, first), refuges = stranded, sidings(problem)
    last = next(stop for stop in range(first + 1, len(failed.stations)) if failed.stations[stop] in refuges)
    leaves = max(disruption.end, failed.depart[first])
    times = tuple(depart - failed.depart[first] + leaves for depart in failed.depart[first : last + 1])
    route, stops = failed.stations[first : last + 1], last - first + 1
    path = Path(name, "withdrawal", route, times, times, failed.min_run[first:last], (0,) * stops, (False,) * stops)
    behind = [other for other in found[found.index(failed) + 1 :] if other.direction == failed.direction]
    passed_over = _passed_over(behind, route[0], disruption.start, leaves)
    found.insert(found.index(failed) + 1 + passed_over, path)


def _passed_over(behind: Sequence[Path], station: int, now: int, leaves: int) -> int:
    """How many paths go by at a station before a train can leave it, or before one that is already approaching."""
    for number, path in enumerate(behind):
        if station in path.stations:
            stop = path.stations.index(station)
            if path.depart[stop] >= leaves or (path.kind == "trip" and stop > 0 and path.depart[stop - 1] < now):
                return number
    return len(behind)
