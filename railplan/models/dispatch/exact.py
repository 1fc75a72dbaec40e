"""The exact solver: a MILP in Pyomo, which gains rows around each conflict that HiGHS's last answer had."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np

from railplan.models.dispatch import outcomes, timing
from railplan.models.dispatch.formulation import Formulation
from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem
from railplan.models.dispatch.search import search_plan
from railplan.models.dispatch.tables import EVENT, tables_of
from railplan.models.solving.arrays import Records
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.settings import SolveSettings

_WARM_UP_S = 2.0
_WARM_UP_SHARE = 0.2
_BUILD_S_FOR_EACH_OPERATION = 1e-3
"""Building the model cannot be interrupted, so it is not begun if the time left is too short for it."""
_NEARBY = range(-5, 6)
"""Trains that are kept apart on one resource would next meet on its neighbours, so those get rows too."""


def solve(problem: DispatchProblem, settings: SolveSettings) -> DispatchPlan:
    effort = min(_WARM_UP_S, _WARM_UP_SHARE * settings.work_s(_WARM_UP_S / _WARM_UP_SHARE))
    deadline = Deadline(settings.time_limit)
    start = search_plan(problem, settings.model_copy(update={"effort": effort}), deadline)
    return start if start.status in ("optimal", "infeasible") else prove(problem, start, deadline, settings.seed)


def prove(problem: DispatchProblem, start: DispatchPlan, deadline: Deadline, seed: int, **options: Any) -> DispatchPlan:
    """Improve on what the search found, which may be nothing."""
    tables, bound = tables_of(problem), start.bound or 0.0
    if impossible := outcomes.impossible_alone(problem, tables):
        return impossible
    if len(tables.operations) * _BUILD_S_FOR_EACH_OPERATION > deadline.left_s:
        note = "The time limit is too short to build the exact model, so this is what the search found."
        return start.model_copy(update={"cut_short": True, "explanation": (*start.explanation, note)})
    known = math.inf if start.objective is None else start.objective
    milp, separated = Formulation(tables, known if start.found else None), set[tuple[int, int]]()
    while True:
        outcome = solve_model(milp.model, deadline, seed=seed, **options)
        if outcome.infeasible and not start.found:
            return outcomes.impossible_together(problem, range(len(problem.trains)))
        bound = min(known, max(bound, outcome.bound or 0.0))
        if not outcome.found or math.ceil(bound - 1e-3) >= known:
            break
        events = _answer(milp)
        if not (conflicts := set(_conflicts(milp, events[:-1]))):
            found = timing.timed(tables, events)
            if found.merit < (False, known):
                return outcomes.plan_of(problem, found, tables, bound, outcome.cut_short)
        if deadline.passed() or not (new := set(_around(milp, conflicts)) - separated):
            break
        for pair in sorted(new):
            milp.separate(*pair)
        separated |= new
    return outcomes.with_bound(start, bound, deadline.passed())


def _answer(milp: Formulation) -> Records:
    """HiGHS's answer as a list of events, with an item to spare at the end."""
    model, trains = milp.model, milp.tables.operations["train"]
    used = [k for k in milp.usable if model.used[k].value > 0.5]
    steps = [(u, v) for u, v in pairwise(used) if trains[u] == trains[v]]
    keyed = sorted((round(model.start[v].value), model.place[v].value, v, u) for u, v in steps)
    return np.array([(time, 0, v, u, 0, 0, 0, 0) for time, _, v, u in [*keyed, keyed[-1]]], EVENT)


def _conflicts(milp: Formulation, events: Records) -> Iterator[tuple[int, int]]:
    frees: dict[int, dict[int, float]] = defaultdict(dict)
    trains = milp.tables.operations["train"]
    for time, operation, left in events[["time", "operation", "left"]].tolist():
        for resource, release in milp.releases[left].items():
            frees[resource][left] = time + release
        for resource in milp.releases[operation]:
            frees[resource] = {other: free for other, free in frees[resource].items() if free > time}
            yield from ((other, operation) for other in frees[resource] if trains[other] != trains[operation])
            frees[resource][operation] = math.inf


def _around(milp: Formulation, conflicts: set[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    trains, usable = milp.tables.operations["train"].tolist(), set(milp.usable)
    for conflict in conflicts:
        near = [
            [k + step for step in _NEARBY if k + step in usable and trains[k + step] == trains[k]] for k in conflict
        ]
        yield from ((min(pair), max(pair)) for pair in product(*near) if milp.shared(*pair))
