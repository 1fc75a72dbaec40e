"""The exact solver: HiGHS on the position model, or on the general corridor rules where positions do not apply."""

import math

import pyomo.environ as pyo

from railplan.models.corridor import ranges
from railplan.models.corridor.objectives import makespan
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.corridor.rules import Timetable
from railplan.models.sequence.fast import explained, searched
from railplan.models.sequence.orders import plan_of
from railplan.models.sequence.positions import Positions, has_positions
from railplan.models.sequence.search import search
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.settings import SolveSettings

_START_WORK_S = 0.5
_TOLERANCE = 1e-3
_BUILD_S_FOR_EACH_ROW = 2e-4
_TOO_LARGE = "The exact model could not be built within the time limit; this is what a short search found."


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    """Start from a short run of the default search."""
    deadline = Deadline(settings.time_limit)
    brief = settings.model_copy(update={"effort": min(_START_WORK_S, settings.work_s(_START_WORK_S))})
    plan = searched(problem, brief, search, deadline)
    if plan.status in ("feasible", "unknown"):
        if _rows(problem) * _BUILD_S_FOR_EACH_ROW < deadline.left_s:
            plan = solve_from(problem, plan, deadline, settings.seed)
        else:
            plan = plan.model_copy(update={"cut_short": True, "explanation": (_TOO_LARGE,)})
    return explained(problem, plan, deadline)


def solve_from(problem: CorridorProblem, start: CorridorPlan, deadline: Deadline, seed: int = 0) -> CorridorPlan:
    """Improve on the start's timetable and bound, either of which it may lack."""
    horizon = makespan(start.trains) if start.found else ranges.safe_horizon(problem)
    formulation, unit = _formulation(problem, horizon)
    if start.found:
        formulation.start_from(start.trains)
    outcome = solve_model(formulation.model, deadline, seed=seed, warm_start=start.found, mip_abs_gap=0.99 * unit)
    deadline.hit |= outcome.cut_short
    bounds = [max(train.earliest + ranges.least_journey(train) for train in problem.trains)]
    bounds += [] if start.bound is None else [round(start.bound)]
    bounds += [] if outcome.bound is None else [unit * math.ceil(outcome.bound / unit - _TOLERANCE)]
    if found := [trains for trains in (start.trains, outcome.found and formulation.trains()) if trains]:
        best = min(found, key=makespan)
        return plan_of(best, min(max(bounds), makespan(best)), deadline)
    if outcome.infeasible:
        return CorridorPlan(status="infeasible")
    return CorridorPlan(status="unknown", bound=max(bounds), cut_short=deadline.hit)


def _rows(problem: CorridorProblem) -> int:
    """Roughly. Building a model cannot be interrupted, so its size is judged first."""
    passages = sum(train.block_count for train in problem.trains)
    return passages * (4 + len(problem.prayers) if has_positions(problem) else 3 * len(problem.trains))


def _formulation(problem: CorridorProblem, horizon: int) -> tuple[Positions | Timetable, int]:
    """The model, and a step in seconds of which its optimum is a multiple."""
    if has_positions(problem):
        positions = Positions(problem, horizon)
        positions.model.objective = pyo.Objective(expr=positions.makespan)
        return positions, ranges.time_unit(problem)
    timetable = Timetable(problem, horizon)
    model, arrivals = timetable.model, [timetable.arrive(i, c.last) for i, c in enumerate(timetable.envelopes)]
    model.makespan = pyo.Var(bounds=(max(one.lb for one in arrivals), horizon), initialize=horizon)
    model.all_arrive = pyo.Constraint(range(len(arrivals)), rule=lambda _, i: arrivals[i] <= model.makespan)
    model.objective = pyo.Objective(expr=model.makespan)
    return timetable, 1
