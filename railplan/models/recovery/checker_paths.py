"""The paths that a plan may use, worked out for the checker alone. The solvers have their own, in ``paths``."""

from itertools import pairwise, takewhile
from typing import NamedTuple

from railplan.models.recovery.problem import RecoveryProblem, Trip, unused

Platform = tuple[int, int]
"""A direction, as the step of 1 or -1 from one station's position to the next, and a station's position."""


class Stop(NamedTuple):
    arrive: int
    depart: int
    min_run: int
    """To the next station."""
    min_dwell: int
    calls: bool


class Path(NamedTuple):
    id: str
    kind: str
    step: int
    stops: dict[int, Stop]
    """By the station's position, in the order of travel."""

    def before(self, at: int) -> Stop | None:
        return next((self.stops[one] for one, following in pairwise(self.stops) if following == at), None)


def allowed_paths(problem: RecoveryProblem) -> list[Path]:
    """In running order: the affected trips, an extra path midway between each two, and a failed unit's withdrawal."""
    trips, taken = [trip_path(problem, trip) for trip in problem.running_order()], {trip.id for trip in problem.trips}
    paths = trips[:1]
    for ahead, behind in pairwise(trips):
        stops = {at: _midway(stop, behind.stops[at]) for at, stop in ahead.stops.items() if at in behind.stops}
        if ahead.step == behind.step and len(stops) > 1:
            first, *_, last = stops
            stops[first] = stops[first]._replace(arrive=stops[first].depart, min_dwell=0)
            stops[last] = stops[last]._replace(depart=stops[last].arrive, min_dwell=0)
            paths.append(Path(unused(f"{ahead.id}-extra", taken), "extra", ahead.step, stops))
        paths.append(behind)
    if problem.disruption and problem.disruption.kind == "failure":
        _insert_withdrawal(problem, paths, unused(f"{problem.disruption.train}-empty", taken))
    return paths


def trip_path(problem: RecoveryProblem, trip: Trip) -> Path:
    route, min_run = problem.route(trip), (*(trip.min_run or trip.running_times), 0)
    calls = (problem.stations[at].id not in trip.passes for at in route)
    stops = map(Stop, trip.arrive, trip.depart, min_run, trip.min_dwell or trip.dwells, calls)
    return Path(trip.id, "trip", route.step, dict(zip(route, stops, strict=True)))


def stations_with_sidings(problem: RecoveryProblem) -> set[str]:
    now, stations = problem.span[0], problem.stations
    names = {*(stations[end].id for end in problem.layout.ends), *problem.spares.values()}
    names.update(trip.origin for trip in problem.trips if trip.depart[0] >= now)
    return names.union(trip.destination for trip in problem.trips if trip.arrive[-1] >= now)


def stranded_at(problem: RecoveryProblem, paths: list[Path]) -> tuple[Path, int]:
    """The path of the delayed or failed train, and the first station that it has yet to leave."""
    path = next(path for path in paths if problem.disruption and path.id == problem.disruption.train)
    return path, next(at for at, stop in path.stops.items() if stop.depart >= problem.span[0])


def _midway(a: Stop, b: Stop) -> Stop:
    times = (a.arrive + b.arrive) // 2, (a.depart + b.depart) // 2
    return Stop(*times, min(a.min_run, b.min_run), min(a.min_dwell, b.min_dwell), a.calls or b.calls)


def _insert_withdrawal(problem: RecoveryProblem, paths: list[Path], name: str) -> None:
    """The failed unit runs empty to the next sidings, ahead of the first train that is approaching or due after it."""
    assert problem.disruption is not None
    (failed, start), sidings, now = stranded_at(problem, paths), stations_with_sidings(problem), problem.span[0]
    delay, step = max(0, problem.disruption.end - failed.stops[start].depart), failed.step
    end = next(at for at in failed.stops if (at - start) * step > 0 and problem.stations[at].id in sidings)
    onward = {at: failed.stops[at] for at in problem.layout.route(start, end)}
    stops = {at: Stop(stop.depart + delay, stop.depart + delay, stop.min_run, 0, False) for at, stop in onward.items()}

    def stays_ahead(path: Path) -> bool:
        here, before = path.stops.get(start), path.before(start)
        approaching = path.kind == "trip" and before is not None and before.depart < now
        return path.step == step and (here is None or (here.depart < stops[start].depart and not approaching))

    behind = paths.index(failed) + 1
    paths.insert(behind + len(list(takewhile(stays_ahead, paths[behind:]))), Path(name, "withdrawal", step, stops))
