"""What the solvers found, as plans."""

import math
from collections.abc import Sequence

import numpy as np

from railplan.models.dispatch.alone import free_runs
from railplan.models.dispatch.bound import UNBOUNDED, Group
from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem
from railplan.models.dispatch.tables import NEVER, Tables, plan_events
from railplan.models.dispatch.timing import Timed
from railplan.notation.names import some_of

_MOST_NAMED = 8


def plan_of(problem: DispatchProblem, found: Timed, tables: Tables, bound: float, cut_short: bool) -> DispatchPlan:
    events = plan_events(tables, found.events)
    plan = DispatchPlan(status="feasible", objective=found.cost, events=events, displib=problem.displib)
    return with_bound(plan, bound, cut_short)


def with_bound(plan: DispatchPlan, bound: float, cut_short: bool) -> DispatchPlan:
    """Objectives are whole numbers, so a bound is rounded up."""
    bound = float(math.ceil(bound - 1e-3))
    status = "optimal" if plan.objective is not None and bound >= plan.objective else plan.status
    return plan.model_copy(update={"status": status, "bound": bound, "cut_short": cut_short and status != "optimal"})


def without_trains(problem: DispatchProblem) -> DispatchPlan:
    return DispatchPlan(status="optimal", objective=0, bound=0, displib=problem.displib)


def impossible_alone(problem: DispatchProblem, tables: Tables) -> DispatchPlan | None:
    """Names, for each train that cannot run even on an empty railway, the last window that it misses."""
    reasons, (starts, _) = [], free_runs(tables)
    for train in np.flatnonzero(starts[tables.outside[1:] - 1] == NEVER)[:_MOST_NAMED].tolist():
        operations, own = problem.trains[train], starts[tables.outside[train] + 1 : tables.outside[train + 1]].tolist()
        arrivals = [
            (successor, start + operation.min_duration)
            for operation, start in zip(operations, own, strict=True)
            for successor in operation.successors
            if start < NEVER and own[successor] == NEVER
        ]
        number, time = max(arrivals, key=lambda arrival: (arrival[0], -arrival[1]), default=(0, 0))
        time, latest = max(time, operations[number].start_lb), operations[number].start_ub
        reasons.append(
            f"Even alone, {problem.train_name(train)} has no route: it cannot start operation {number} before {time}, "
            f"and must by {latest}."
        )
    return DispatchPlan(status="infeasible", explanation=tuple(reasons)) if reasons else None


def no_plan(problem: DispatchProblem, groups: list[Group], late: list[int], cut_short: bool) -> DispatchPlan:
    """``late`` are the trains that miss a window in the best order found."""
    for group in groups:
        if group.bound >= UNBOUNDED:
            return impossible_together(problem, group.trains)
    advice = "The search found no order in which every train keeps its windows."
    if late:
        advice += f" In the best, these miss one: {_names(problem, late)}. Widen them, or give the search more effort."
    bound = sum(group.bound for group in groups)
    return DispatchPlan(status="unknown", bound=bound, cut_short=cut_short, explanation=(advice,))


def impossible_together(problem: DispatchProblem, trains: Sequence[int]) -> DispatchPlan:
    reason = f"These cannot all run: {_names(problem, trains)}. In every order they deadlock, or one misses a window."
    return DispatchPlan(status="infeasible", explanation=(reason,))


def _names(problem: DispatchProblem, trains: Sequence[int]) -> str:
    return some_of([problem.train_name(train) for train in sorted(trains)], _MOST_NAMED)
