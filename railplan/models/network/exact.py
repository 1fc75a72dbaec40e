"""The extensive form of a network's two-stage model, in Pyomo, solved by HiGHS.

It keeps the order and prayer stops that the compiled solver keeps. It is a linear program, but for the time grid.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from railplan.models.events.network import EventNetwork, Rule
from railplan.models.events.objective import passing_delay
from railplan.models.network.events import Events
from railplan.models.network.fast import with_passing_times
from railplan.models.network.problem import NetworkPlan, NetworkProblem
from railplan.models.network.rules import Rules
from railplan.models.network.stage_two import event_costs, plan_of, scenario_tables
from railplan.models.network.starts import Start, start_of, wanted_times
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import add_rules, solve_model
from railplan.models.solving.settings import SolveSettings
from railplan.notation.clock import DAY_S

Rows = Iterator[Any]

_REACH_S = 60 * DAY_S
"""No planned or actual time lies further than this from midnight, or from the start's."""
_BEST = "No timetable with this order of trains and these prayer stops is better."
_STOPPED = "HiGHS stopped before it found a timetable. The default method suits large problems."


class Timetable:
    """Stage one: a planned time ``at`` for each event."""

    def __init__(self, rules: Rules, start: Start) -> None:
        events, near = rules.events, start.nearest(wanted_times(rules))
        self.events, self.start, self.costs = events, start, event_costs(events)
        self.passing = passing_delay(start.network, events.in_planned_order(near))
        self.model = model = pyo.ConcreteModel()
        self.reach = [(time - _REACH_S, time + _REACH_S) for time in near[:-1].tolist()]
        model.at = pyo.Var(range(events.midnight), bounds=lambda _, e: self.reach[e])
        self.at = [*model.at.values(), 0]
        on_grid = np.flatnonzero(start.grid.on[:-1]).tolist() if start.grid else []
        model.steps = pyo.Var(on_grid, within=pyo.Integers, bounds=(-NO_LIMIT, NO_LIMIT))
        model.moved = pyo.Var(np.flatnonzero(self.costs.move).tolist(), bounds=(0, 2 * _REACH_S))

    def keeps(self, *rules: Rule) -> Rows:
        yield from _rows(self.start.network.of(*rules), self.at)

    def cost(self) -> Any:
        journeys = sum(self.costs.journey[e] * self.at[e] for e in np.flatnonzero(self.costs.journey))
        return journeys + sum(self.costs.move[e] * moved for e, moved in self.model.moved.items())


def windows(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.WINDOW)


def running_times(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.RUN)


def dwells(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.DWELL)


def journey_caps(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.JOURNEY)


def prayer_windows(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.PRAYER)


def greatest_shifts(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.SHIFT)


def patterns(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.PATTERN)


def headways(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.HEADWAY, Rule.SPACING, Rule.TIE)


def meets(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.OPPOSING)


def station_tracks(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.TRACK, Rule.SHARED_TRACK, Rule.ONLY_TRACK, Rule.CROWDING)


def links(plan: Timetable) -> Rows:
    yield from plan.keeps(Rule.LINK)


def time_grid(plan: Timetable) -> Rows:
    step = plan.events.network_problem.time_step
    yield from (plan.at[e] == step * steps for e, steps in plan.model.steps.items())
    yield from plan.keeps(Rule.GRID)


def moves(plan: Timetable) -> Rows:
    for e, moved in plan.model.moved.items():
        yield moved >= plan.at[e] - int(plan.events.today[e])
        yield moved >= int(plan.events.today[e]) - plan.at[e]


class Day:
    """Stage two: one scenario's ``actual`` time for each event."""

    def __init__(self, plan: Timetable, block: Any, need: Ints, lag: Ints) -> None:
        self.plan, self.need, self.lag, self.block = plan, need.tolist(), lag.tolist(), block
        block.actual = pyo.Var(range(plan.events.midnight), bounds=lambda _, e: plan.reach[e])
        self.actual = list(block.actual.values())
        self.delay = block.delay = pyo.Var(np.flatnonzero(plan.costs.delay).tolist(), bounds=(0, 2 * _REACH_S))

    def waits(self, *, arrivals: bool) -> Rows:
        waiting = np.flatnonzero(~self.plan.costs.may_be_early & (self.plan.events.arrives == arrivals))
        yield from (self.actual[e] >= self.plan.at[e] + self.lag[e] for e in waiting)

    def cost(self) -> Any:
        costs = self.plan.costs
        arrivals = sum(costs.actual[e] * (self.actual[e] - int(costs.today[e])) for e in np.flatnonzero(costs.actual))
        return arrivals + sum(costs.delay[e] * delay for e, delay in self.delay.items())


def late_starts(day: Day) -> Rows:
    yield from (day.actual[e] >= day.plan.at[e] + day.need[e] for e in day.plan.events.origin)


def actual_runs(day: Day) -> Rows:
    yield from (day.actual[e] >= day.actual[e - 1] + day.need[e] for e in range(1, len(day.actual), 2))


def actual_dwells(day: Day) -> Rows:
    stands = day.plan.start.network.of(Rule.DWELL)
    for e, least in zip(stands.head.tolist(), stands.least.tolist(), strict=True):
        yield day.actual[e] >= day.actual[e - 1] + least + day.need[e]


def no_early_departures(day: Day) -> Rows:
    yield from day.waits(arrivals=False)


def no_early_arrivals(day: Day) -> Rows:
    yield from day.waits(arrivals=True)


def actual_headways(day: Day) -> Rows:
    yield from _rows(day.plan.passing.of(Rule.HEADWAY), day.actual)


def actual_meets(day: Day) -> Rows:
    yield from _rows(day.plan.passing.of(Rule.OPPOSING), day.actual)


def actual_station_tracks(day: Day) -> Rows:
    yield from _rows(day.plan.passing.of(Rule.ONLY_TRACK), day.actual)


def actual_links(day: Day) -> Rows:
    yield from _rows(day.plan.passing.of(Rule.LINK), day.actual)


def delays(day: Day) -> Rows:
    yield from (delay >= day.actual[e] - day.plan.at[e] for e, delay in day.delay.items())


PLAN_RULES: tuple[Callable[[Timetable], Rows], ...] = (
    windows,
    running_times,
    dwells,
    journey_caps,
    prayer_windows,
    greatest_shifts,
    patterns,
    headways,
    meets,
    station_tracks,
    links,
    time_grid,
    moves,
)
DAY_RULES: tuple[Callable[[Day], Rows], ...] = (
    late_starts,
    actual_runs,
    actual_dwells,
    no_early_departures,
    no_early_arrivals,
    actual_headways,
    actual_meets,
    actual_station_tracks,
    actual_links,
    delays,
)


def extensive_form(rules: Rules, start: Start, without: Sequence[Callable[..., Rows]] = ()) -> Timetable:
    plan = Timetable(rules, start)
    add_rules(plan.model, (rule for rule in PLAN_RULES if rule not in without), plan)
    cost, (needs, probabilities, lags) = plan.cost(), scenario_tables(rules.events)
    plan.model.day = pyo.Block(np.flatnonzero(probabilities).tolist())
    for s, block in plan.model.day.items():
        day = Day(plan, block, needs[s], np.zeros_like(needs[s]) if lags is None else lags[s])
        add_rules(block, (rule for rule in DAY_RULES if rule not in without), day)
        cost += probabilities[s] * day.cost()
    plan.model.cost = pyo.Objective(expr=cost)
    return plan


def solve(problem: NetworkProblem, settings: SolveSettings) -> NetworkPlan:
    deadline, rules = Deadline(settings.time_limit), Rules(events := Events(problem))
    if isinstance(start := start_of(rules), NetworkPlan):
        return start
    timetable = extensive_form(rules, start)
    outcome = solve_model(timetable.model, deadline, seed=settings.seed)
    if not outcome.found:
        return NetworkPlan(status="unknown", cut_short=outcome.cut_short, explanation=(_STOPPED,))
    at = with_passing_times(events, start, start.nearest(np.array([pyo.value(time) for time in timetable.at])))
    explanation = start.explanation if outcome.cut_short else (*start.explanation, _BEST)
    plan = plan_of(rules, at, start.prays_at)
    return plan.model_copy(update={"cut_short": outcome.cut_short, "explanation": explanation})


def _rows(arcs: EventNetwork, times: Sequence[Any]) -> Rows:
    for tail, head, least, most in zip(*(column.tolist() for column in arcs[:4]), strict=True):
        if least > -NO_LIMIT or most < NO_LIMIT:
            yield least if least > -NO_LIMIT else None, times[head] - times[tail], most if most < NO_LIMIT else None
