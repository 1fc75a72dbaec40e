"""Steepest descent in whole seconds, which ends at a proved optimum for the network.

Every rule, in the plan and in each scenario, bounds a difference of two times, so the objective is L-convex: a
timetable is optimal exactly when no set of events gains by moving a second together. The best such set is a
minimum cut.
"""

import numpy as np

from railplan.models.events.closure import cheapest_closure
from railplan.models.events.network import EventNetwork
from railplan.models.events.objective import Objective
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Budget

_NOISE = 1e-12
_LEAST_GAIN_A_SECOND = 3e-4
"""The share of the objective that a nominal second of work should gain."""
_STEP_S, _PLAYS_A_TRACE, _VISIT_S = 2e-4, 6, 2e-8


def polish(objective: Objective, network: EventNetwork, at: Ints, budget: Budget, *, prove: bool) -> tuple[Ints, bool]:
    """Better valid times, and whether they are proved optimal. Unless ``prove``, it stops when gains are small."""
    midnight, least_gain = len(at) - 1, 0 if prove else _LEAST_GAIN_A_SECOND * objective.value(at)
    tolerance = _NOISE * (objective.costs.delay.sum() + np.abs(objective.costs.journey).sum())
    while budget.lasts():
        ties, spans = objective.ties(at), network.spans(at)
        short, long = spans == network.least, spans == network.most
        tail = np.concatenate([ties.tail, network.tail[short], network.head[long]])
        head = np.concatenate([ties.head, network.head[short], network.tail[long]])
        move = cheapest_closure(ties.cost, tail, head, midnight, tolerance)
        spent_s = _STEP_S + _PLAYS_A_TRACE * objective.play_s * len(objective.batches) + _VISIT_S * move.work
        budget.spend(spent_s)
        if move.cost >= -tolerance * len(ties.cost):
            return at, True
        step = move.members[: len(at)] - np.int64(move.members[midnight])
        at = _line_search(objective, network, at + step, step, budget)
        if -move.cost < least_gain * spent_s:
            break
    return at, False


def _line_search(objective: Objective, network: EventNetwork, at: Ints, step: Ints, budget: Budget) -> Ints:
    """Go on in the same direction, doubling the step, for as long as the times stay valid and get better."""
    value = None
    while network.allows(further := at + step):
        value = objective.value(at) if value is None else value
        budget.spend(2 * objective.play_s * len(objective.batches))
        if (then := objective.value(further)) >= value - _NOISE * abs(value):
            break
        at, value, step = further, then, 2 * step
    return at
