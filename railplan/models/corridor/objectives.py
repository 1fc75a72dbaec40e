"""What each model minimises, as the solvers work it out. The checker works it out again by itself."""

from collections.abc import Sequence

from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.corridor.replay import expected_delay


def makespan(trains: Sequence[TrainTimes]) -> int:
    """The time of the last arrival."""
    return max(times.arrive[-1] for times in trains)


def objective_of(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> float:
    """For a timetable in the problem's order."""
    if problem.model == "sequence":
        return makespan(trains)
    journeys = sum(train.weight * times.journey_s for train, times in zip(problem.trains, trains, strict=True))
    return journeys + expected_delay(problem, trains) if problem.model == "robust" else journeys
