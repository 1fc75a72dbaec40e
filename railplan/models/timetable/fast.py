"""The default solver: the compiled search, retimed by a linear program, with a lower bound."""

from itertools import pairwise

import numpy as np

from railplan.models.corridor import arrays, checker, impossible
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import PROOF_GAP, status_of
from railplan.models.timetable import bound, layout, retiming
from railplan.models.timetable.annealing import Annealing
from railplan.models.timetable.paths import NO_PATH

_DEFAULT_EFFORT_S = 6.0
_STEPS_PER_S = 28e6
_BOUND_STATES_PER_S = 50e6
_ENOUGH_STEPS = 20_000
"""For each pair of trains and each block. More gains nothing, so small problems return at once."""
_FIRST_LOOK, _BOUNDING, _RETIMING = 0.03, 0.1, 0.2
"""Shares of the work. The first look shows the bound which trains meet, and the bound may then end the search."""
_MOST_RETIMINGS = 4
_HOT, _COLD = 0.7, 0.05
_MOST_ORDERS_FOR_HIGHS = {"feasible": 40, "unknown": 3_000}
"""HiGHS finishes the proof of a tiny problem, and takes over a modest one for which the search found nothing."""
_NODES_FOR_HIGHS = 5_000


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    plan, deadline = search_plan(problem, settings)
    orders = len(problem.trains) * (len(problem.trains) - 1) // 2 * len(problem.blocks)
    if orders > _MOST_ORDERS_FOR_HIGHS.get(plan.status, -1) or deadline.passed():
        return plan
    from railplan.models.timetable.exact import prove

    return prove(problem, plan, deadline, settings.seed, mip_max_nodes=_NODES_FOR_HIGHS)


def solve_first_station(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    """The best timetable found in which each train prays at the first room that it reaches inside the window."""
    return search_plan(problem, settings, first_station=True)[0]


def search_plan(
    problem: CorridorProblem, settings: SolveSettings, *, first_station: bool = False
) -> tuple[CorridorPlan, Deadline]:
    """The plan, and what is left of the time limit. The limit does not count compiling, which happens once."""
    annealing = Annealing(problem, settings.seed)
    deadline, effort_s = Deadline(settings.time_limit), settings.work_s(_DEFAULT_EFFORT_S)
    alone = layout.least_journeys(annealing.layout) if annealing.alone is None else annealing.alone
    if stuck := np.flatnonzero(alone == NO_PATH).tolist():
        reasons = impossible.explain(problem) or impossible.describe_alone(problem, stuck)
        return CorridorPlan(status="infeasible", explanation=tuple(reasons)), deadline
    least = float(annealing.layout.trains["weight"] @ alone)

    annealing.layout.rooms["may_pass"] = not first_station
    if problem.reference and not first_station and not checker.broken_rules(problem, problem.reference):
        annealing.start_from(arrays.times_of(problem, problem.reference))
    elif not annealing.start_afresh():
        if reasons := impossible.explain(problem):
            return CorridorPlan(status="infeasible", explanation=tuple(reasons)), deadline
        if not annealing.make_room(_steps(problem, effort_s), deadline):
            advice = _advice(annealing.hardest_to_place())
            return CorridorPlan(status="unknown", bound=least, cut_short=deadline.hit, explanation=advice), deadline

    annealing.cool(_COLD, _COLD, _FIRST_LOOK * _steps(problem, effort_s), least, deadline)
    if (most := annealing.objective - least) > 0:
        states = _BOUNDING * effort_s * _BOUND_STATES_PER_S
        least += bound.sure_loss(problem, annealing.layout, annealing.graph, alone, most, states, deadline)
    _improve(annealing, effort_s, least * (1 + PROOF_GAP), deadline, first_station)

    trains = arrays.train_times(problem, annealing.times)
    objective = checker.objective(problem, trains)
    status, least = status_of(objective, least), min(round(least, 6), objective)
    return CorridorPlan(
        status=status, objective=objective, bound=least, cut_short=deadline.hit, trains=trains
    ), deadline


def _improve(annealing: Annealing, effort_s: float, enough: float, deadline: Deadline, first_station: bool) -> None:
    """Cool, and in the colder half stop now and then to retime the best timetable and go on from it."""
    problem, retiming_s = annealing.problem, retiming.nominal_s(annealing.problem)
    retimings = min(_MOST_RETIMINGS, int(_RETIMING * effort_s / retiming_s + 0.5))
    steps = _steps(problem, (1 - _BOUNDING) * effort_s - retimings * retiming_s) - annealing.steps
    for start, end in pairwise([0, *np.linspace(1, 0.5, max(1, retimings))[::-1]]):
        hot, cold = (_HOT * (_COLD / _HOT) ** share for share in (start, end))
        annealing.cool(hot, cold, (end - start) * steps, enough, deadline)
        if retimings and annealing.objective > enough:
            if deadline.left_s < retiming_s:
                deadline.hit = True
            else:
                annealing.start_from(retiming.retimed(problem, annealing.times, first_station=first_station))


def _steps(problem: CorridorProblem, effort_s: float) -> float:
    return min(_ENOUGH_STEPS * len(problem.trains) ** 2 * len(problem.blocks), effort_s * _STEPS_PER_S)


def _advice(hardest: list[str]) -> tuple[str, ...]:
    """Not a proof, but the trains that were hardest to place are where a planner should look."""
    return (
        f"The search found no place for all trains at once; hardest to place: {', '.join(hardest[:5])}.",
        "Widen their departure windows or journey caps, allow overtaking, or give the search more effort.",
    )
