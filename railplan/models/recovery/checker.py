"""The rules of a recovery plan, worked out from the problem alone. It shares no logic with the solvers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from railplan.models.recovery.checker_objective import objective
from railplan.models.recovery.checker_paths import (
    Path,
    Platform,
    Stop,
    allowed_paths,
    stations_with_sidings,
    stranded_at,
)
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Run, Working
from railplan.models.solving.values import Verdict
from railplan.notation.clock import clock


class Visit(NamedTuple):
    """A run at one station of its path."""

    run: Working
    path: Path
    at: int
    station: str
    planned: Stop
    arrive: int
    depart: int
    starts: bool
    ends: bool

    @property
    def skips(self) -> bool:
        return self.planned.calls and self.station in self.run.passes

    def __str__(self) -> str:
        return f"{self.run.id} at {self.station}"


Queues = dict[Platform, list[Visit]]
"""The visits to each platform, in the order of their paths."""


def check(problem: RecoveryProblem, plan: RecoveryPlan) -> Verdict:
    paths = allowed_paths(problem) if problem.disruption else []
    in_play = {path.id: path for path in paths}
    if faults := list(_malformed(problem, plan.runs, in_play)):
        return Verdict(None, faults)
    faults = [*_untouched_trips(problem, plan.runs, in_play), *_unit_chains(problem, plan.runs)]
    if problem.disruption is None:
        return Verdict(0.0, faults)
    visits = {run.id: _visits(problem, run, in_play[run.path]) for run in plan.runs if run.path in in_play}
    order = {name: place for place, name in enumerate(in_play)}
    queues: Queues = defaultdict(list)
    for visit in sorted((v for listed in visits.values() for v in listed), key=lambda v: order[v.path.id]):
        queues[visit.path.step, visit.at].append(visit)
    sidings = stations_with_sidings(problem)
    for listed in visits.values():
        faults += [*_least_times(problem, listed), *_punctuality(problem, listed, sidings), *_skips(problem, listed)]
    faults += [
        *_required_sections(problem, paths, queues),
        *_running_on(problem, paths, queues),
        *_separation(problem, queues),
        *_closures(problem, paths, queues),
        *_changes_of_run(problem, plan.runs, visits, queues),
    ]
    if problem.in_force:
        faults += faults_in_force(problem) or _since_the_start(problem, plan.runs, problem.in_force.runs)
    return Verdict(objective(problem, paths, plan.runs), faults)


def faults_in_force(problem: RecoveryProblem) -> list[str]:
    """Why the plan in force cannot be the past of this problem."""
    assert problem.in_force is not None and problem.disruption is not None
    in_play = {path.id: path for path in allowed_paths(problem)}
    runs = [run for run in problem.in_force.runs if run.path in in_play or min(run.depart, default=0) < problem.now]
    if faults := list(_malformed(problem, runs, in_play)):
        return faults
    start, closed = problem.span[0], _closed_sections(problem)
    if problem.disruption.train:
        path, at = stranded_at(problem, list(in_play.values()))
        start, closed = path.stops[at].depart, {section for section in pairwise(path.stops) if section[0] == at}
    entered = (
        f"{run.id} left {problem.stations[section[0]].id} at {clock(depart)}, while the line was still closed"
        for run in runs
        for section, depart in zip(pairwise(problem.route(run)), run.depart, strict=False)
        if section in closed and start <= depart < problem.now
    )
    return [*_unit_chains(problem, [run for run in runs if run.depart[0] < problem.now]), *entered]


def _since_the_start(problem: RecoveryProblem, runs: Sequence[Working], in_force: Sequence[Working]) -> list[str]:
    """What has happened under the plan in force is fixed."""
    happened, claimed = (
        {event for event in _movements(problem, listed) if event[0] < problem.now} for listed in (in_force, runs)
    )
    return [
        f"Unit {unit} {what} at {clock(time)} in {plan} only, but the past is fixed"
        for plan, events in (("the plan in force", happened - claimed), ("this plan", claimed - happened))
        for time, unit, what in sorted(events)
    ]


def _movements(problem: RecoveryProblem, runs: Sequence[Working]) -> Iterator[tuple[int, str, str]]:
    runs, sidings = [run for run in runs if run.arrive[0] < problem.now], stations_with_sidings(problem)
    for run in runs:
        names = [problem.stations[at].id for at in problem.route(run)]
        for (here, there), depart, arrive in zip(pairwise(names), run.depart, run.arrive[1:], strict=False):
            yield depart, run.unit, f"{'passes' if here in run.passes else 'leaves'} {here} as {run.path}"
            yield arrive, run.unit, f"reaches {there} as {run.path}"
    for before, after in _successive(runs):
        if after.origin not in sidings and problem.route(before).step != problem.route(after).step:
            yield after.arrive[0], after.unit, f"takes the crossover at {after.origin}"


def _successive(runs: Sequence[Run]) -> list[tuple[Run, Run]]:
    """Each run with the next of its unit."""
    by_unit = sorted(runs, key=lambda run: (run.unit, run.depart[0]))
    return [(before, after) for before, after in pairwise(by_unit) if before.unit == after.unit]


def _closed_sections(problem: RecoveryProblem) -> set[tuple[int, int]]:
    sections = set(pairwise(problem.closed_route()))
    both_ways = problem.disruption is not None and problem.disruption.kind == "blockage"
    return sections | {(second, first) for first, second in sections if both_ways}


def _malformed(problem: RecoveryProblem, runs: Sequence[Working], in_play: dict[str, Path]) -> Iterator[str]:
    trips, positions = {trip.id: trip for trip in problem.trips}, problem.positions
    yield from (f"Run {name} is listed twice" for name, n in Counter(run.id for run in runs).items() if n > 1)
    used: set[tuple[str, int]] = set()
    for run in runs:
        if run.path not in in_play and run.path not in trips:
            yield f"Run {run.id} follows {run.path}, which is neither a trip nor an extra path"
        elif run.origin not in positions or run.destination not in positions:
            yield f"Run {run.id} starts or ends at a station that the line does not have"
        else:
            route = problem.route(run)
            whole = list(in_play[run.path].stops if run.path in in_play else problem.route(trips[run.path]))
            if len(route) < 2 or route.step * (whole[1] - whole[0]) < 0 or not set(route) <= set(whole):
                yield f"Run {run.id} is not a part of {run.path}"
            elif not len(route) == len(run.arrive) == len(run.depart):
                yield f"Run {run.id} needs an arrival and a departure at each of its {len(route)} stations"
            elif used & (stops := {(run.path, station) for station in route}):
                yield f"Run {run.id} shares a station with another part of {run.path}"
            else:
                used |= stops


def _visits(problem: RecoveryProblem, run: Working, path: Path) -> list[Visit]:
    route = problem.route(run)
    return [
        Visit(run, path, at, problem.stations[at].id, path.stops[at], arrive, depart, at == route[0], at == route[-1])
        for at, arrive, depart in zip(route, run.arrive, run.depart, strict=True)
    ]


def _untouched_trips(problem: RecoveryProblem, runs: Sequence[Working], in_play: dict[str, Path]) -> Iterator[str]:
    found = {(run.path, run.origin): run for run in runs}
    for trip in problem.trips:
        run = found.get((trip.id, trip.origin))
        kept = run and (run.arrive, run.depart, set(run.passes)) == (trip.arrive, trip.depart, set(trip.passes))
        if trip.id not in in_play and not kept:
            yield f"Trip {trip.id} lies outside any disruption and must run as planned"
        if run and run.unit != trip.unit and (problem.disruption is None or trip.depart[0] < problem.disruption.start):
            yield f"Trip {trip.id} set out with unit {trip.unit}, not {run.unit}"


def _unit_chains(problem: RecoveryProblem, runs: Sequence[Working]) -> Iterator[str]:
    """Each run has a unit of the fleet, which is at its origin and has finished its previous run."""
    first_trips = sorted(problem.trips, key=lambda trip: trip.depart[0], reverse=True)
    stands = {trip.unit: trip.origin for trip in first_trips} | problem.spares
    last: dict[str, Working] = {}
    for run in sorted(runs, key=lambda run: run.depart[0]):
        if stands.get(run.unit) != run.origin:
            where = f"is at {stands[run.unit]}" if run.unit in stands else "is not in the fleet"
            yield f"Run {run.id} starts at {run.origin}, but unit {run.unit} {where}"
        elif (before := last.get(run.unit)) and run.arrive[0] < before.depart[-1]:
            yield f"Run {run.id} starts before unit {run.unit} has finished {before.id}"
        stands[run.unit], last[run.unit] = run.destination, run


def _least_times(problem: RecoveryProblem, visits: list[Visit]) -> Iterator[str]:
    for visit in visits:
        if not visit.skips and visit.depart - visit.arrive < visit.planned.min_dwell:
            yield f"{visit}: the dwell is shorter than {visit.planned.min_dwell} s"
    for here, there in pairwise(visits):
        taken = there.arrive - here.depart
        if taken < here.planned.min_run:
            yield f"{there}: the running time is shorter than {here.planned.min_run} s"
        if here.depart >= problem.now and taken > there.planned.arrive - here.planned.depart:
            yield f"{there}: it waits between stations, and must be held at a platform"


def _punctuality(problem: RecoveryProblem, visits: list[Visit], sidings: set[str]) -> Iterator[str]:
    now, restored = problem.span
    for visit in visits:
        # A unit that takes over a trip away from the sidings has only the platform to wait at.
        stands_ready = visit.starts and visit.station not in sidings and visit.arrive >= now
        arrival = max(visit.arrive, visit.planned.arrive) if stands_ready else visit.arrive
        for time, planned in ((arrival, visit.planned.arrive), (visit.depart, visit.planned.depart)):
            if time == planned:
                continue
            if min(time, planned) < now:
                yield f"{visit}: {clock(planned)} is moved to {clock(time)}, but the past is fixed"
            elif time < planned:
                yield f"{visit}: {clock(time)} is early"
            elif time > restored:
                yield f"{visit}: still late after the recovery time, {clock(restored)}"
            elif time - planned > problem.limits.max_delay:
                yield f"{visit}: {time - planned} s late, above the greatest delay"
        if visit.starts and visit.arrive < now <= visit.planned.arrive:
            yield f"{visit}: it starts in the past"


def _skips(problem: RecoveryProblem, visits: list[Visit]) -> Iterator[str]:
    now, restored = problem.span
    for visit in visits:
        if not visit.planned.calls and visit.station not in visit.run.passes:
            yield f"{visit}: it calls where its path does not"
        if not visit.skips:
            continue
        earlier = (stop for at, stop in visit.path.stops.items() if (visit.at - at) * visit.path.step > 0)
        announced = any(stop.calls and stop.depart >= now for stop in earlier)
        if visit.starts or visit.ends or visit.arrive != visit.depart:
            yield f"{visit}: a train skips a stop only by running through"
        elif not announced or visit.planned.depart >= restored:
            yield f"{visit}: skipped after the recovery time, or too soon to tell those on board"


def _required_sections(problem: RecoveryProblem, in_play: list[Path], queues: Queues) -> Iterator[str]:
    now, restored = problem.span
    run = {(visit.path.id, visit.at) for queue in queues.values() for visit in queue if not visit.ends}
    for path in in_play:
        for (at, here), (_, there) in pairwise(path.stops.items()):
            place = f"{path.id} from {problem.stations[at].id}"
            if (path.id, at) in run:
                if path.kind == "extra" and (here.arrive < now or there.depart >= restored):
                    yield f"{place}: an extra train runs in the past or after the recovery time"
            elif path.kind == "withdrawal":
                yield f"{place}: the failed unit must run to the sidings"
            elif path.kind == "trip" and (here.depart < now or there.arrive >= restored):
                yield f"{place}: cancelled in the past or after the recovery time"


def _running_on(problem: RecoveryProblem, in_play: list[Path], queues: Queues) -> Iterator[str]:
    """A train that was between stations reaches the next on time, unless a trip ahead had yet to leave there."""
    now, trips = problem.span[0], [path for path in in_play if path.kind == "trip"]
    for visit in (visit for queue in queues.values() for visit in queue if not visit.starts):
        path, at = visit.path, visit.at
        if path.kind == "trip" and visit.arrive > visit.planned.arrive and (path.before(at) or visit).depart < now:
            ahead = (one for one in trips[: trips.index(path)] if one.step == path.step and at in one.stops)
            if all(one.stops[at].depart < now for one in ahead):
                yield f"{visit}: it was between stations, and must run on to this platform"


def _separation(problem: RecoveryProblem, queues: Queues) -> Iterator[str]:
    """Two trips that are planned closer than a limit keep their own gap."""
    limits = problem.limits
    for queue in queues.values():
        for ahead, behind in pairwise(queue):
            arrivals, departures, clearance = limits.headway, limits.headway, limits.clearance
            if ahead.path.kind == behind.path.kind == "trip":
                arrivals = min(arrivals, behind.planned.arrive - ahead.planned.arrive)
                departures = min(departures, behind.planned.depart - ahead.planned.depart)
                clearance = min(clearance, behind.planned.arrive - ahead.planned.depart)
            if behind.arrive - ahead.arrive < arrivals or behind.depart - ahead.depart < departures:
                yield f"{behind}: out of order, or less than the headway behind {ahead.run.id}"
            if behind.arrive < ahead.depart + clearance:
                yield f"{behind}: {ahead.run.id} has not cleared the platform"


def _closures(problem: RecoveryProblem, in_play: list[Path], queues: Queues) -> Iterator[str]:
    disruption = problem.disruption
    assert disruption is not None
    if closed := _closed_sections(problem):
        barred = {(path.id, a) for path in in_play for a, b in pairwise(path.stops) if (a, b) in closed}
        for visit in (visit for queue in queues.values() for visit in queue if not visit.ends):
            if (visit.path.id, visit.at) in barred and disruption.start <= visit.depart < disruption.end:
                yield f"{visit}: it enters the blocked section at {clock(visit.depart)}"
        return
    path, at = stranded_at(problem, in_play)
    queue = queues[path.step, at]
    for visit, following in zip_longest(queue, queue[1:]):
        if visit.path.id == path.id:
            leaving = following if visit.ends else visit
            if leaving is None or leaving.run.unit != visit.run.unit or leaving.ends or leaving.depart < disruption.end:
                yield f"{visit}: its unit must stand at the platform until {clock(disruption.end)}, and then go on"
            elif disruption.kind == "failure" and leaving.path.kind != "withdrawal":
                yield f"{visit}: the failed unit must leave empty"


def _changes_of_run(
    problem: RecoveryProblem, runs: Sequence[Working], visits: dict[str, list[Visit]], queues: Queues
) -> Iterator[str]:
    """Between two runs a unit stays at its platform, takes the crossover, or goes into the sidings."""
    assert problem.disruption is not None
    sidings = stations_with_sidings(problem)
    next_at_platform = {(a.run.id, b.run.id, a.station) for queue in queues.values() for a, b in pairwise(queue)}
    planned_turns = {(a.id, b.id, b.origin): b.depart[0] - a.arrive[-1] for a, b in _successive(problem.trips)}
    by_unit = sorted(runs, key=lambda run: (run.unit, run.depart[0]))
    for before, following in zip_longest(by_unit, by_unit[1:]):
        place, after = before.destination, following if following and following.unit == before.unit else None
        if after is None:
            if before.id in visits and place not in sidings:
                yield f"Unit {before.unit} is left at {place}, which has no sidings"
            continue
        failed = before.id in visits and visits[before.id][0].path.kind == "withdrawal"
        if not failed and (before.id, after.id, place) in next_at_platform:
            continue
        needed = max(problem.limits.turn_round, problem.disruption.repair if failed else 0)
        needed = min(needed, planned_turns.get((before.path, after.path, place), needed))
        if after.arrive[0] < before.arrive[-1] + needed:
            yield f"Unit {before.unit} has less than {needed} s at {place} to turn round or be repaired for {after.id}"
        if place in sidings or after.depart[0] < problem.disruption.start:
            continue
        if problem.route(before).step == problem.route(after).step:
            yield f"Unit {before.unit} is overtaken at {place}, which has no sidings"
        elif not problem.stations[problem.positions[place]].turnback:
            yield f"Unit {before.unit} turns at {place}, which has no crossover"
        elif before.depart[-1] != after.arrive[0]:
            yield f"Unit {before.unit} is at neither platform of {place} between {before.id} and {after.id}"
