"""Steepest descent in whole seconds, which ends at a proved optimum for the chosen order and prayer stops.

Every constraint of both stages bounds a difference of two times, so the objective is L-convex: a timetable is the
best one exactly when no set of events gains by moving one second together. The best such set is a minimum cut.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.robust.closure import cheapest_closure
from railplan.models.robust.costs import Costs
from railplan.models.robust.network import Network
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Budget

_NOISE = 1e-12
_WORTHWHILE_A_SECOND = 3e-4
"""The share of the objective that a nominal second of work should gain."""
_STEP_S, _PLAYS_A_TRACE, _VISIT_S = 2e-4, 6, 2e-8


class Polished(NamedTuple):
    at: Ints
    proved: bool


def polish(costs: Costs, network: Network, at: Ints, budget: Budget, *, prove: bool) -> Polished:
    """Improve valid times until they are the best or the budget is spent; with nothing to prove, until gains dry up."""
    midnight, least_gain = len(at) - 1, 0 if prove else _WORTHWHILE_A_SECOND * costs.worth(at)
    tolerance = _NOISE * (costs.knock.weight.sum() + np.abs(costs.journeys).sum())
    while budget.lasts():
        ties, spans = costs.ties(at), network.spans(at)
        short, long = spans == network.least, spans == network.most
        tail = np.concatenate([ties.tail, network.tail[short], network.head[long]])
        head = np.concatenate([ties.head, network.head[short], network.tail[long]])
        move = cheapest_closure(ties.cost, tail, head, midnight, tolerance)
        budget.spend(spent_s := _STEP_S + _PLAYS_A_TRACE * costs.play_s * len(costs.batches) + _VISIT_S * move.work)
        if move.cost >= -tolerance * len(ties.cost):
            return Polished(at, proved=True)
        step = move.members[: len(at)] - np.int64(move.members[midnight])
        at = _stride(costs, network, at + step, step, budget)
        if -move.cost < least_gain * spent_s:
            break
    return Polished(at, proved=False)


def _stride(costs: Costs, network: Network, at: Ints, step: Ints, budget: Budget) -> Ints:
    """Go on in the same direction, in doubling strides, for as long as that is valid and pays."""
    worth = None
    while network.allows(further := at + step):
        worth = costs.worth(at) if worth is None else worth
        budget.spend(2 * costs.play_s * len(costs.batches))
        if (then := costs.worth(further)) >= worth - _NOISE * abs(worth):
            break
        at, worth, step = further, then, 2 * step
    return at
