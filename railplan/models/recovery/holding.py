"""The plainest baseline: trains are held until the line clears, and nothing else is done.

There are two ways to hold. In one, trains queue at platforms behind the disruption, then catch up as fast as the limits
allow. In the other, the whole line stands still, then goes on evenly spaced.
Neither is bound by the greatest delay or the recovery time.
"""

from itertools import pairwise

from railplan.models.recovery import paths
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.models.recovery.units import successions

Stop = tuple[str, int]


def held(problem: RecoveryProblem, whole_line: bool) -> list[Working]:
    """Every trip with its own unit, as early as it can run."""
    holding = _Holding(problem, whole_line)
    # Times only grow, and each pass settles at least one more trip.
    for _ in problem.trips:
        moved = [holding.retime(path) for path in holding.paths]
        if not any(moved):
            break
    runs = [
        run.model_copy(update={"arrive": tuple(holding.arrive[run.id]), "depart": tuple(holding.depart[run.id])})
        for run in problem.as_planned()
    ]
    return [_out_of_service(problem, run) for run in runs]


def _out_of_service(problem: RecoveryProblem, run: Working) -> Working:
    """A failed train puts its passengers off and ends its trip empty. The baseline allows no time for its repair."""
    failed = problem.disruption and problem.disruption.kind == "failure" and problem.disruption.train == run.id
    if not (failed and (stranded := paths.stranding(problem))):
        return run
    path, stop = stranded
    onward = (problem.stations[station].id for station in path.stations[stop + 1 :])
    return run.model_copy(update={"passes": tuple(dict.fromkeys([*run.passes, *onward]))})


class _Holding:
    def __init__(self, problem: RecoveryProblem, whole_line: bool) -> None:
        assert problem.disruption is not None
        self.limits, self.now, self.clears = problem.limits, problem.disruption.start, problem.disruption.end
        trips = sorted(problem.trips, key=lambda trip: trip.depart[0])
        self.planned = {trip.id: paths.path_of(problem, trip) for trip in trips}
        self.paths = [path for path in self.planned.values() if path.arrive[-1] >= self.now]
        self.arrive = {trip.id: list(trip.arrive) for trip in trips}
        self.depart = {trip.id: list(trip.depart) for trip in trips}
        self.unit_from = {after.id: before.id for before, after in successions(trips)}
        visits = sorted(
            ((path.direction, station), path.depart[stop], (path.id, stop))
            for path in self.paths
            for stop, station in enumerate(path.stations)
        )
        self.ahead: dict[Stop, Stop] = {b[2]: a[2] for a, b in pairwise(visits) if a[0] == b[0]}
        closed = paths.closed_sections(problem)
        self.blocked = {
            (path.id, stop)
            for path in self.paths
            for stop, section in enumerate(pairwise(path.stations))
            if section in closed
        }
        stands_from = self.now
        if stranded := paths.stranding(problem):
            self.blocked, stands_from = {(stranded[0].id, stranded[1])}, stranded[0].depart[stranded[1]]
        self.standstill = max(0, self.clears - stands_from) if whole_line else 0

    def retime(self, path: paths.Path) -> bool:
        """Move one trip behind those that it waits for, and say whether it moved."""
        arrive, depart = self.arrive[path.id], self.depart[path.id]
        was = [*arrive, *depart]
        for stop in range(len(path.stations) - 1):
            free = self._platform_free(path, stop + 1)
            if path.depart[stop] >= self.now:
                run = path.arrive[stop + 1] - path.depart[stop]
                depart[stop] = max(depart[stop], self._ready(path, stop), free - run)
            arrive[stop + 1] = max(free, depart[stop] + path.min_run[stop])
        arrive[0], depart[-1] = depart[0], arrive[-1]
        return was != [*arrive, *depart]

    def _ready(self, path: paths.Path, stop: int) -> int:
        times = [path.depart[stop] + self.standstill, self.arrive[path.id][stop] + path.min_dwell[stop]]
        if (path.id, stop) in self.blocked:
            times.append(self.clears)
        if ahead := self.ahead.get((path.id, stop)):
            planned = path.depart[stop] - self.planned[ahead[0]].depart[ahead[1]]
            times.append(self.depart[ahead[0]][ahead[1]] + min(self.limits.headway, planned))
        if stop == 0:
            times.append(self._platform_free(path, stop))
            if before := self.unit_from.get(path.id):
                turn_round = min(self.limits.turn_round, path.depart[0] - self.planned[before].arrive[-1])
                times.append(self.arrive[before][-1] + turn_round)
        return max(times)

    def _platform_free(self, path: paths.Path, stop: int) -> int:
        """Trips that are planned closer than the limits keep their own gap."""
        planned = path.arrive[stop]
        if (ahead := self.ahead.get((path.id, stop))) is None:
            return planned
        other, at = ahead
        headway = min(self.limits.headway, planned - self.planned[other].arrive[at])
        clearance = min(self.limits.clearance, planned - self.planned[other].depart[at])
        return max(planned, self.arrive[other][at] + headway, self.depart[other][at] + clearance)
