"""What each model minimises, as the solvers work it out. The checker works it out again by itself."""

from collections.abc import Sequence

from railplan.models.corridor.events import Events
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.network.stage_two import plan_of


def makespan(trains: Sequence[TrainTimes]) -> int:
    """The time of the last arrival."""
    return max(times.arrive[-1] for times in trains)


def objective_of(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> float:
    """For a valid timetable in the problem's order."""
    if problem.model == "sequence":
        return makespan(trains)
    if problem.model == "timetable":
        return sum(train.weight * times.journey_s for train, times in zip(problem.trains, trains, strict=True))
    events = Events(problem)
    return plan_of(events.rules, events.times_of(trains), events.prayers.named_in(trains)).objective or 0.0
