"""The default solver of a network: the best times for the reference's order and prayer stops."""

import numpy as np

from railplan.models.events.feasibility import placed_between
from railplan.models.events.objective import Costs
from railplan.models.events.timing import Timing
from railplan.models.network.events import Events
from railplan.models.network.problem import NetworkPlan, NetworkProblem
from railplan.models.network.rules import Rules
from railplan.models.network.stage_two import event_costs, event_scenarios, plan_of
from railplan.models.network.starts import Start, start_of, wanted_times
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings

_LEAST_WORK_S, _DESCENTS = 0.7, 2
_TOKEN_PRICE = 1e-4
"""As a share of the mean weight of a halt, the least price of moving one. It keeps times that gain nothing in place."""


def solve(problem: NetworkProblem, settings: SolveSettings) -> NetworkPlan:
    deadline, rules = Deadline(settings.time_limit), Rules(events := Events(problem))
    if isinstance(start := start_of(rules), NetworkPlan):
        return start
    costs = event_costs(events)
    timing = Timing(_with_token_price(events, costs) if problem.reference else costs, event_scenarios(events))
    budget = Budget(settings.work_s(max(_LEAST_WORK_S, _DESCENTS * timing.full_descent_s)), deadline)
    at = start.nearest(wanted_times(rules))
    sequence = events.in_planned_order(at)
    if start.grid:
        at = timing.optimise_on_grid(start.grid, sequence, at, budget).at
    elif timed := timing.optimise(start.network, sequence, at, budget):
        at = timed.at
    plan = plan_of(rules, with_passing_times(events, start, at), start.prays_at, timing.scenarios)
    return plan.model_copy(update={"cut_short": deadline.hit, "explanation": start.explanation})


def with_passing_times(events: Events, start: Start, at: Ints) -> Ints:
    """Times that cost nothing follow the halts on either side: each keeps its share of today's time between them."""
    held, numbers = events.halts | event_costs(events).matter, np.arange(events.midnight)
    if held.all() or not events.network_problem.reference:
        return at
    before = np.maximum.accumulate(np.where(held, numbers, 0))
    after = np.minimum.accumulate(np.where(held, numbers, events.midnight)[::-1])[::-1]
    today, shift = events.today, at - events.today
    share = (today[:-1] - today[before]) / np.maximum(today[after] - today[before], 1)
    wanted = today + np.append(shift[before] + share * (shift[after] - shift[before]), 0)
    return placed_between(start.network, at, held, wanted)


def _with_token_price(events: Events, costs: Costs) -> Costs:
    weight = costs.delay.sum() + costs.actual.sum() + np.maximum(costs.journey, 0).sum()
    return costs._replace(move=np.maximum(costs.move, _TOKEN_PRICE * (weight / events.halts.sum() or 1) * events.halts))
