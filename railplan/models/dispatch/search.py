"""The search from start to finish: a first plan, a short anneal, a lower bound, and then the long anneal."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railplan.models.dispatch import bound, outcomes
from railplan.models.dispatch.alone import by_first_need, free_runs
from railplan.models.dispatch.annealing import SEARCHERS, STEPS_PER_S, Annealing, Searcher
from railplan.models.dispatch.first_plan import first_plan, without_obstructions
from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem
from railplan.models.dispatch.tables import EVENT, Tables, tables_of
from railplan.models.solving.arrays import Floats, Records
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings

_DEFAULT_EFFORT_S = 12.0
_NOMINAL, _HURRIED = 0.88, 0.8
"""Shares of the time for searching: what the work takes at nominal speed, and what it is given if it falls behind."""
_OVERHEAD_S, _OVERHEAD_S_FOR_EACH_OPERATION = 2.0, 4e-5
"""A command must also start, read, check and write within the time limit."""
_ENOUGH_S, _ONE_CYCLE_S, _FIRST_LOOK_S = 5e-3, 4e-4, 2e-5
"""Work for each train and each event of a plan: beyond which more gains nothing, of one cooling, and of the first."""
_FEW_TRAINS = 8
"""With more trains than this, more work is of use in proportion."""
_MOST_FOR_FIRST_LOOK = 0.1
_SMALL_PLAN = 1_500
_BOUNDING_SMALL, _BOUNDING_LARGE = 0.3, 0.03


class Pace:
    """Gives up work that a slow machine has no time for, so that the search has still cooled by the deadline."""

    def __init__(self, whole: Budget) -> None:
        self._whole, self._most_a_second = whole, whole.work_s / max(_HURRIED * whole.deadline.left_s, 1e-9)
        self.gave_up = False

    def __call__(self, part: Budget) -> None:
        if (
            self._most_a_second
            and (excess := self._whole.left_s - self._most_a_second * self._whole.deadline.left_s) > 0
        ):
            part.spend(min(excess, max(part.left_s, 0)))
            self.gave_up = True


def search_plan(
    problem: DispatchProblem, settings: SolveSettings, deadline: Deadline, *, improve: bool = True
) -> DispatchPlan:
    if not problem.trains:
        return outcomes.without_trains(problem)
    overhead_s = _overhead_s(problem, settings)
    searching, tables = Deadline(deadline.left_s - overhead_s), tables_of(problem)
    if impossible := outcomes.impossible_alone(problem, tables):
        return impossible
    starts, least_costs = free_runs(tables)
    alone = least_costs[tables.outside[1:] - 1]
    budget = Budget(_work_s(settings, overhead_s), searching)
    pace, searchers = Pace(budget), [Searcher(tables) for _ in range(SEARCHERS)]
    window, order = searchers[0].window, by_first_need(tables, starts)
    start = first_plan(problem, tables, window, order)
    if start and improve and not problem.reference:
        start = without_obstructions(tables, window, order, start, searching)
    budget.spend(SEARCHERS * int(window.steps[0]) / STEPS_PER_S)
    if start is None:
        return outcomes.no_plan(problem, _groups(tables, alone, np.zeros(0, EVENT), budget), [], searching.hit)

    with ThreadPoolExecutor(1) as second_core:
        annealing = Annealing(searchers, start, settings.seed, second_core)
        size = len(start.events) * len(problem.trains)
        enough = 0.0 if improve else np.inf
        annealing.focus.know(bound.each_alone(alone))
        annealing.cool(budget.share(_MOST_FOR_FIRST_LOOK, most_s=_FIRST_LOOK_S * size), max(alone.sum(), enough), pace)
        share = _BOUNDING_SMALL if len(start.events) <= _SMALL_PLAN else _BOUNDING_LARGE
        share *= improve or annealing.best.late > 0
        groups = _groups(tables, alone, annealing.best.events, budget.share(share))
        least = sum(group.bound for group in groups)
        annealing.focus.know(groups)
        useful = budget.share(1, most_s=_ENOUGH_S * size * max(1, len(problem.trains) / _FEW_TRAINS))
        for cycles_left in range(max(1, round(useful.work_s / (_ONE_CYCLE_S * size))), 0, -1):
            if least < bound.UNBOUNDED:
                annealing.cool(useful.share(1 / cycles_left), max(least, enough), pace)
    best, cut_short = annealing.best, searching.hit or pace.gave_up
    if best.late:
        late = np.flatnonzero(bound.train_costs(tables, best.events) >= bound.UNBOUNDED).tolist()
        return outcomes.no_plan(problem, groups, late, cut_short)
    return outcomes.plan_of(problem, best, tables, least, cut_short)


def _overhead_s(problem: DispatchProblem, settings: SolveSettings) -> float:
    overhead_s = _OVERHEAD_S + _OVERHEAD_S_FOR_EACH_OPERATION * sum(map(len, problem.trains))
    return min(overhead_s, (settings.time_limit or 0) / 3)


def _work_s(settings: SolveSettings, overhead_s: float) -> float:
    if settings.effort is None and settings.time_limit is not None:
        return SEARCHERS * _NOMINAL * (settings.time_limit - overhead_s)
    return settings.work_s(_DEFAULT_EFFORT_S)


def _groups(tables: Tables, alone: Floats, events: Records, budget: Budget) -> list[bound.Group]:
    """The bound uses one core, and the other's idle time is charged too."""
    one_core = Budget(budget.left_s / SEARCHERS, budget.deadline)
    groups = bound.bounded_groups(tables, alone, events, one_core)
    budget.spend(SEARCHERS * one_core.spent_s)
    return groups
