"""The checker of rescheduled timetables: the network's rules, with the closures and the settled times."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from railplan.models.network import checker as network
from railplan.models.network.checker import Fault
from railplan.models.network.checker_paths import Path, own_faults, paths_of
from railplan.models.network.problem import NetworkPlan, TrainTimes
from railplan.models.reschedule.problem import Closure, RescheduleProblem
from railplan.models.solving.values import Verdict
from railplan.notation.clock import clock


def check(problem: RescheduleProblem, plan: NetworkPlan) -> Verdict:
    if missing := list(network.untimed({train.id: len(train.stations) for train in problem.trains}, plan.trains)):
        return Verdict(None, missing)
    return Verdict(objective(problem, plan.trains), [fault.sentence for fault in faults(problem, plan.trains)])


def faults(problem: RescheduleProblem, trains: Sequence[TrainTimes]) -> list[Fault]:
    """Every rule that a complete timetable breaks. A conflict is excused if all its trains' parts in it are settled."""
    paths = paths_of(problem, trains)
    conflicts = network.conflicts(problem, trains)
    conflicts += [fault for closure in problem.closures for fault in _closed(problem, closure, paths)]
    return [
        *own_faults(problem, paths),
        *(fault for path in paths for fault in _moved(problem, path)),
        *(fault for fault in conflicts if not is_settled(problem, fault)),
    ]


def objective(problem: RescheduleProblem, trains: Sequence[TrainTimes]) -> float:
    paths = paths_of(problem, trains)
    if problem.minimise == "journey":
        return sum(path.train.weight * path.times.journey_s for path in paths)
    return sum(
        weight * path.shift(j, "arrive")
        for path in paths
        for j, weight in enumerate(path.train.delay_weight or ())
        if j
    )


def _moved(problem: RescheduleProblem, path: Path) -> Iterator[Fault]:
    settled = problem.settled.get(path.train.id, ())
    for n, (j, event) in enumerate(path.events()):
        time = getattr(path.times, event)[j]
        if n < len(settled):
            if off := abs(time - settled[n]):
                yield path.fault("shift", j, off, f"{path.does(j, event)}, but that is settled at {clock(settled[n])}")
        elif problem.now is not None and time < problem.now:
            yield path.fault("shift", j, problem.now - time, f"{path.does(j, event)}, but it is {clock(problem.now)}")
        elif problem.minimise == "delay" and (early := -path.shift(j, event)) > 0:
            yield path.fault("shift", j, early, f"{path.does(j, event)}, {early} s before its time")


def _closed(problem: RescheduleProblem, closure: Closure, paths: list[Path]) -> Iterator[Fault]:
    [section] = (one for one in problem.sections if set(one.between) == set(closure.between))
    meanwhile = sorted(
        (path.times.depart[j], path.times.arrive[j + 1], path.train.id, j, way)
        for path in paths
        for j, way in enumerate(pairwise(path.train.stations))
        if set(way) == set(closure.between)
        and path.times.depart[j] < closure.end
        and path.times.arrive[j + 1] > closure.start
    )
    period = f"from {clock(closure.start)} to {clock(closure.end)}"
    if not closure.one_track:
        for enters, _, name, j, _ in meanwhile:
            sentence = f"{name} enters {section.name} at {clock(enters)}, and is on it while it is closed {period}"
            yield Fault("closure", (name,), section.between, enters, closure.end - enters, sentence, (j,))
        return
    for (_, leaves, ahead, j, way), (enters, _, behind, k, other_way) in combinations(meanwhile, 2):
        if way != other_way and (short_s := leaves + section.margin - enters) > 0:
            sentence = (
                f"{behind} enters {section.name} at {clock(enters)}, {short_s} s before it is clear of the opposing "
                f"{ahead}; it has one track {period}"
            )
            yield Fault("opposing", (ahead, behind), section.between, enters, short_s, sentence, (j, k))


def is_settled(problem: RescheduleProblem, fault: Fault) -> bool:
    """Whether each train has entered the section, reached the station, or done its part of the link."""
    at_arrival = {"tracks": fault.trains, "turn_round": fault.trains[:1], "connection": fault.trains[:1]}
    return all(
        max(0, 2 * j - (name in at_arrival.get(fault.kind, ()))) < len(problem.settled.get(name, ()))
        for name, j in zip(fault.trains, fault.stops, strict=True)
    )
