"""The model of Yaghini and Mohammadzadeh (2011) in Pyomo, solved by HiGHS from the search's timetable."""

from typing import Any

import pyomo.environ as pyo

from railplan.models.corridor import impossible, ranges
from railplan.models.corridor.network import is_valid
from railplan.models.corridor.objectives import objective_of
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.corridor.rules import Timetable
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of
from railplan.models.timetable.search import search_plan

_WARM_UP_S = 2.0
_WARM_UP_SHARE = 0.2
_BUILD_S_FOR_EACH_ORDER = 4e-4
"""Building the model cannot be interrupted, so it is not begun if the time left is too short for it."""


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    effort = min(_WARM_UP_S, _WARM_UP_SHARE * settings.work_s(_WARM_UP_S / _WARM_UP_SHARE))
    start, deadline = search_plan(problem, settings.model_copy(update={"effort": effort}))
    return start if start.status in ("optimal", "infeasible") else prove(problem, start, deadline, settings.seed)


def build(problem: CorridorProblem, horizon: int | None = None) -> Timetable:
    timetable = Timetable(problem, horizon)
    journeys = sum(train.weight * timetable.journey(i) for i, train in enumerate(problem.trains))
    timetable.model.weighted_journey_time = pyo.Objective(expr=journeys)
    return timetable


def prove(problem: CorridorProblem, start: CorridorPlan, deadline: Deadline, seed: int, **options: Any) -> CorridorPlan:
    """Improve on what the search found, which may be nothing, until the bound meets it or the time is up."""
    capped = _no_worse_than(problem, start) if start.found else problem
    horizon = max([ranges.safe_horizon(problem), *(times.arrive[-1] for times in start.trains)])
    if _open_orders(capped, horizon) * _BUILD_S_FOR_EACH_ORDER > deadline.left_s:
        note = "The time limit is too short to build the exact model, so this is what the search found."
        return start.model_copy(update={"cut_short": True, "explanation": (*start.explanation, note)})
    timetable = build(capped, horizon)
    if start.found:
        timetable.start_from(start.trains)
    outcome = solve_model(timetable.model, deadline, seed=seed, warm_start=start.found, **options)
    if outcome.infeasible and not start.found:
        return CorridorPlan(status="infeasible", explanation=tuple(impossible.explain_proved(problem, deadline)))

    bound, cut_short = max(start.bound or 0.0, outcome.bound or 0.0), outcome.cut_short or start.cut_short
    found = [trains for trains in (start.trains, timetable.trains() if outcome.found else ()) if trains]
    valid = [trains for trains in found if is_valid(problem, trains)]
    if not valid:
        return start.model_copy(update={"bound": bound, "cut_short": cut_short})
    best = min(valid, key=lambda trains: objective_of(problem, trains))
    objective = objective_of(problem, best)
    bound = min(round(bound, 6), objective)
    status = status_of(objective, bound)
    return CorridorPlan(status=status, objective=objective, bound=bound, cut_short=cut_short, trains=best)


def _no_worse_than(problem: CorridorProblem, start: CorridorPlan) -> CorridorProblem:
    """Cap each journey: in a better timetable, no train loses more time than all trains together do in ``start``.

    The caps settle many orders, and make each big M smaller.
    """
    lost = sum(
        t.weight * (own.journey_s - ranges.least_journey(t))
        for t, own in zip(problem.trains, start.trains, strict=True)
    )
    trains = []
    for train in problem.trains:
        cap = ranges.least_journey(train) + int(lost / train.weight) + 1 if train.weight else None
        caps = [one for one in (cap, train.max_journey) if one is not None]
        trains.append(train.model_copy(update={"max_journey": min(caps, default=None)}))
    return problem.model_copy(update={"trains": tuple(trains)})


def _open_orders(problem: CorridorProblem, horizon: int) -> int:
    """About how many orders on blocks are left to choose: those of pairs that can meet at the end of their way."""
    envelopes, count = ranges.envelopes(problem, horizon), 0
    for i, j, shared in ranges.shared_blocks(envelopes):
        pair = envelopes[i], envelopes[j]
        count += len(shared) * all(ranges.may_lead(problem, *order, shared[-1]) for order in (pair, pair[::-1]))
    return count
