"""The extensive form of Ghayoumi and Pouyani's two-stage model, in Pyomo, solved by HiGHS.

Stage one is the timetable of ``corridor.rules``. Stage two is a copy of its times for each scenario.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from railplan.models.corridor import impossible, ranges
from railplan.models.corridor.arrays import day_arrays
from railplan.models.corridor.objectives import objective_of
from railplan.models.corridor.prayers import longest_stops_s
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Scenario
from railplan.models.corridor.rules import Rows, Timetable, apart
from railplan.models.corridor.signalling import separated
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import add_rules, solve_model
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of


class Day:
    """One scenario's actual times. ``block`` is the Pyomo block that holds them, not a block of the line."""

    def __init__(self, plan: Timetable, scenario: Scenario, block: Any, most_late: int, reorder: bool) -> None:
        self.plan, self.scenario, self.block, self.reorder = plan, scenario, block, reorder
        planned = plan.model.depart

        def entry(_: Any, i: int, k: int) -> tuple[int, int]:
            return planned[i, k].lb, planned[i, k].ub + most_late

        def exit_(_: Any, i: int, k: int) -> tuple[int, int]:
            return planned[i, k].lb, plan.arrive(i, k + 1).ub + most_late

        self.passages = list(planned)
        self.enter = block.enter = pyo.Var(self.passages, bounds=entry)
        self.leave = block.leave = pyo.Var(self.passages, bounds=exit_)
        calls = [(i, k) for i, k in self.passages if self.delay_weight(i, k)]
        self.delay = block.delay = pyo.Var(calls, bounds=(0, most_late))
        block.leads = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)

    def delay_weight(self, i: int, k: int) -> float:
        """At the station where block ``k`` ends."""
        envelope = self.plan.envelopes[i]
        return envelope.train.delay_weight[k + 1 - envelope.first] if envelope.train.delay_weight else 0

    def leads(self, i: int, j: int, k: int) -> Any:
        if not self.reorder:
            return self.plan.leads(i, j, k)
        if not self.plan.problem.overtaking:
            k = max(self.plan.envelopes[i].first, self.plan.envelopes[j].first)
        return self.block.leads[i, j, k] if i < j else 1 - self.block.leads[j, i, k]

    def cost(self) -> Any:
        return sum(self.delay_weight(i, k) * self.delay[i, k] for i, k in self.delay)


def late_starts(day: Day) -> Rows:
    for i, envelope in enumerate(day.plan.envelopes):
        yield day.enter[i, envelope.first] >= day.plan.depart(i, envelope.first) + day.scenario.start_delay[i]


def actual_runs(day: Day) -> Rows:
    for i, envelope in enumerate(day.plan.envelopes):
        for k, run in zip(envelope.blocks, day.scenario.run[i], strict=True):
            yield day.leave[i, k] >= day.enter[i, k] + run


def actual_dwells(day: Day) -> Rows:
    plan, extra_dwell = day.plan, day.scenario.extra_dwell
    for i, envelope in enumerate(plan.envelopes):
        for j, k in enumerate(envelope.between, 1):
            dwell = envelope.train.min_dwell[j] + (extra_dwell[i][j] if extra_dwell else 0)
            for praying in [extra * plan.model.prays[i, p, k] for p, extra in plan.prayer_extras(i, k).items()] or [0]:
                yield day.enter[i, k] >= day.leave[i, k - 1] + dwell + praying


def no_early_departures(day: Day) -> Rows:
    yield from (day.enter[i, k] >= day.plan.depart(i, k) for i, k in day.passages)


def no_early_arrivals(day: Day) -> Rows:
    if not day.plan.problem.arrive_early:
        yield from (day.leave[i, k] >= day.plan.arrive(i, k + 1) for i, k in day.passages)


def actual_headways(day: Day) -> Rows:
    for k, block in enumerate(day.plan.problem.blocks):
        for i, j in permutations(day.plan.trains_on(k), 2) if day.reorder else _neighbours(day.plan, k):
            ahead, behind = ((day.enter[n, k], day.leave[n, k]) for n in (i, j))
            for earlier, later in separated(block, ahead, behind):
                yield from apart(earlier, later, block.headway, day.leads(i, j, k))


def delays(day: Day) -> Rows:
    yield from (day.delay[i, k] >= day.leave[i, k] - day.plan.arrive(i, k + 1) for i, k in day.delay)


DayRule = Callable[[Day], Rows]
DAY_RULES: tuple[DayRule, ...] = (
    late_starts,
    actual_runs,
    actual_dwells,
    no_early_departures,
    no_early_arrivals,
    actual_headways,
    delays,
)


def extensive_form(
    problem: CorridorProblem, *, reorder: bool = False, rules: Sequence[DayRule] = DAY_RULES
) -> Timetable:
    most_late = _most_late(problem)
    plan = Timetable(problem, ranges.safe_horizon(problem) + most_late)
    plan.model.day = pyo.Block(range(len(problem.scenarios)))
    cost = sum(train.weight * plan.journey(i) for i, train in enumerate(problem.trains))
    for s, scenario in enumerate(problem.scenarios):
        day = Day(plan, scenario, plan.model.day[s], most_late, reorder)
        add_rules(day.block, rules, day)
        cost += scenario.probability * day.cost()
    plan.model.cost = pyo.Objective(expr=cost)
    return plan


def solve(problem: CorridorProblem, settings: SolveSettings, reorder: bool = False) -> CorridorPlan:
    """Every scenario keeps the order chosen in stage one, or with ``reorder`` chooses its own, as in the paper."""
    deadline = Deadline(settings.time_limit)
    if reasons := impossible.explain(problem):
        return CorridorPlan(status="infeasible", explanation=tuple(reasons))
    plan = extensive_form(problem, reorder=reorder)
    # With a big M of days, HiGHS's usual tolerance on a binary would amount to whole seconds.
    outcome = solve_model(plan.model, deadline, seed=settings.seed, mip_feasibility_tolerance=1e-8)
    if outcome.infeasible:
        return CorridorPlan(status="infeasible", explanation=tuple(impossible.explain_proved(problem, deadline)))
    if not outcome.found:
        reason = "HiGHS stopped before it found a timetable. The default method suits large problems."
        return CorridorPlan(status="unknown", cut_short=outcome.cut_short, explanation=(reason,))
    trains = plan.trains()
    objective = objective_of(problem, trains)
    bound = None if outcome.bound is None else min(outcome.bound, objective)
    return CorridorPlan(
        status=status_of(objective, bound),
        objective=objective,
        bound=bound,
        cut_short=outcome.cut_short,
        trains=trains,
        reordered_objective=min(outcome.objective or 0, objective) if reorder else None,
    )


solve_reordering = partial(solve, reorder=True)


def _neighbours(plan: Timetable, k: int) -> list[tuple[int, int]]:
    """The pairs that may follow each other on a block with no train certain to be between them."""
    trains = plan.trains_on(k)
    may = np.array([[i != j and plan.may_lead(i, j, k) for j in trains] for i in trains], dtype=bool)
    may = may.reshape(len(trains), len(trains))
    must = may & ~may.T
    return [(trains[a], trains[b]) for a, b in np.argwhere(may & ~(must @ must))]


def _most_late(problem: CorridorProblem) -> int:
    """No delay exceeds the time that all trains would need one after another, each at its slowest."""
    days = day_arrays(problem)
    slowest = sum(int(values.max(axis=0).clip(0).sum()) for values in days)
    praying = longest_stops_s(problem)
    following = 2 * sum(block.headway for block in problem.blocks)
    return slowest + sum(sum(train.min_dwell) + praying + following for train in problem.trains)
