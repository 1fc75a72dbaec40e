"""The search from start to finish: a first timetable, a lower bound, then annealing with retiming now and then."""

from itertools import pairwise

import numpy as np

from railplan.models.corridor import arrays, impossible
from railplan.models.corridor.network import is_valid
from railplan.models.corridor.objectives import objective_of
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import PROOF_GAP, status_of
from railplan.models.timetable import bound, retiming
from railplan.models.timetable.annealing import STEPS_PER_S, Annealing
from railplan.models.timetable.data import least_journeys
from railplan.models.timetable.pairs import Pairs
from railplan.models.timetable.paths import NO_PATH

_DEFAULT_EFFORT_S = 6.0
_ENOUGH_STEPS = 20_000
"""For each pair of trains and each block. More gains nothing, so small problems return at once."""
_FIRST_LOOK, _BOUNDING, _RETIMING = 0.03, 0.1, 0.2
"""Shares of the work. A short first search shows which trains meet, which the bound needs to know."""
_MOST_RETIMINGS = 4
_HOT, _COLD = 0.7, 0.05


def search_plan(
    problem: CorridorProblem, settings: SolveSettings, *, first_station: bool = False
) -> tuple[CorridorPlan, Deadline]:
    """The plan, and what is left of the time limit. The limit does not count compiling, which happens once."""
    annealing = Annealing(problem, settings.seed)
    deadline, effort_s = Deadline(settings.time_limit), settings.work_s(_DEFAULT_EFFORT_S)
    alone = least_journeys(annealing.data) if annealing.alone is None else annealing.alone
    if stuck := np.flatnonzero(alone == NO_PATH).tolist():
        reasons = impossible.explain(problem) or impossible.describe_alone(problem, stuck)
        return CorridorPlan(status="infeasible", explanation=tuple(reasons)), deadline
    least = float(annealing.data.trains["weight"] @ alone)

    annealing.data.rooms["may_pass"] = not first_station
    if problem.reference and not first_station and is_valid(problem, problem.reference):
        annealing.start_from(arrays.times_of(problem, problem.reference))
    elif not annealing.start_afresh():
        if reasons := impossible.explain(problem):
            return CorridorPlan(status="infeasible", explanation=tuple(reasons)), deadline
        if not annealing.place_the_rest(Budget(_useful_s(problem, effort_s) - annealing.spent_s, deadline)):
            advice = _advice(annealing.hardest_to_place())
            return CorridorPlan(status="unknown", bound=least, cut_short=deadline.hit, explanation=advice), deadline

    annealing.cool(_COLD, _COLD, least, Budget(_FIRST_LOOK * _useful_s(problem, effort_s), deadline))
    if (most := annealing.objective - least) > 0:
        pairs = Pairs(problem, annealing.data, alone)
        least += bound.pairwise_loss(pairs, annealing.graph, most, Budget(_BOUNDING * effort_s, deadline))
    _improve(annealing, effort_s, least * (1 + PROOF_GAP), deadline, first_station)

    trains = arrays.train_times(problem, annealing.times)
    objective = objective_of(problem, trains)
    status, least = status_of(objective, least), min(round(least, 6), objective)
    plan = CorridorPlan(status=status, objective=objective, bound=least, cut_short=deadline.hit, trains=trains)
    return plan, deadline


def _improve(annealing: Annealing, effort_s: float, enough: float, deadline: Deadline, first_station: bool) -> None:
    """Cool, and in the colder half stop now and then to retime the best timetable and go on from it."""
    problem, retiming_s = annealing.problem, retiming.nominal_s(annealing.problem)
    retimings = min(_MOST_RETIMINGS, int(_RETIMING * effort_s / retiming_s + 0.5))
    work_s = _useful_s(problem, (1 - _BOUNDING) * effort_s - retimings * retiming_s) - annealing.spent_s
    for start, end in pairwise([0, *np.linspace(1, 0.5, max(1, retimings))[::-1]]):
        hot, cold = (_HOT * (_COLD / _HOT) ** share for share in (start, end))
        annealing.cool(hot, cold, enough, Budget((end - start) * work_s, deadline))
        if retimings and annealing.objective > enough:
            if deadline.left_s < retiming_s:
                deadline.hit = True
            else:
                annealing.start_from(retiming.retimed(problem, annealing.times, first_station=first_station))


def _useful_s(problem: CorridorProblem, effort_s: float) -> float:
    return min(_ENOUGH_STEPS * len(problem.trains) ** 2 * len(problem.blocks) / STEPS_PER_S, effort_s)


def _advice(hardest: list[str]) -> tuple[str, ...]:
    """Not a proof, but the trains that were hardest to place are where a planner should look."""
    return (
        f"The search found no place for all trains at once; hardest to place: {', '.join(hardest[:5])}.",
        "Widen their departure windows or journey caps, allow overtaking, or give the search more effort.",
    )
