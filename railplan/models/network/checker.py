"""The checker of network plans. With its three parts, it shares no logic with any solver."""

from collections.abc import Iterator, Sequence

from railplan.models.network.checker_conflicts import Occupation, beyond
from railplan.models.network.checker_objective import objective_of
from railplan.models.network.checker_paths import Fault, own_faults, paths_of
from railplan.models.network.problem import NetworkPlan, NetworkProblem, TrainTimes
from railplan.models.solving.values import Verdict

__all__ = ["Fault", "added_conflicts", "check", "conflicts", "faults", "objective", "untimed"]


def check(problem: NetworkProblem, plan: NetworkPlan) -> Verdict:
    if missing := list(untimed({train.id: len(train.stations) for train in problem.trains}, plan.trains)):
        return Verdict(None, missing)
    return Verdict(objective(problem, plan.trains), [fault.sentence for fault in faults(problem, plan.trains)])


def faults(problem: NetworkProblem, trains: Sequence[TrainTimes]) -> list[Fault]:
    """Every rule that a complete timetable breaks, but for the conflicts that the problem tolerates."""
    between_trains = added_conflicts if problem.tolerate_conflicts else conflicts
    return [*own_faults(problem, paths_of(problem, trains)), *between_trains(problem, trains)]


def conflicts(problem: NetworkProblem, trains: Sequence[TrainTimes]) -> list[Fault]:
    """Every conflict between the trains of a complete timetable, tolerated or not, in the order of time."""
    return Occupation(problem, paths_of(problem, trains)).conflicts()


def added_conflicts(problem: NetworkProblem, trains: Sequence[TrainTimes]) -> list[Fault]:
    """The conflicts that the reference does not have, or has less badly."""
    found = conflicts(problem, trains)
    return beyond(conflicts(problem, problem.reference), found) if found and problem.reference else found


def objective(problem: NetworkProblem, trains: Sequence[TrainTimes]) -> float:
    return objective_of(problem, paths_of(problem, trains))


def untimed(wanted: dict[str, int], trains: Sequence[TrainTimes]) -> Iterator[str]:
    """What keeps a timetable from being complete. ``wanted`` gives each train's number of stations."""
    seen = set()
    for times in trains:
        if times.id not in wanted:
            yield f"{times.id} is not a train of the problem"
        elif times.id in seen:
            yield f"{times.id} is in the plan twice"
        elif not len(times.arrive) == len(times.depart) == wanted[times.id]:
            yield f"{times.id} needs an arrival and a departure at each of its {wanted[times.id]} stations"
        elif max(map(abs, times.arrive + times.depart)) > 10**12:
            yield f"{times.id} has a time that lies ages away"
        seen.add(times.id)
    yield from (f"{name} is missing from the plan" for name in wanted if name not in seen)
