"""Steepest descent in whole steps, which at one second a step ends at a proved optimum for the network.

Every rule, in the plan and in each scenario, bounds a difference of two times, so the objective is L-convex: a
timetable is optimal exactly when no set of events gains by moving a step together. The best such set is a minimum cut.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from railplan.models.events.closure import cheapest_closure
from railplan.models.events.feasibility import Conflict, pushed_later
from railplan.models.events.grid import dragging
from railplan.models.events.network import EventNetwork
from railplan.models.events.objective import Objective
from railplan.models.solving.arrays import Flags, Ints
from railplan.models.solving.budget import Budget

_NOISE = 1e-12
_LEAST_GAIN_A_SECOND = 3e-4
"""The share of the objective that a nominal second of work should gain."""
_STEP_S, _PLAYS_A_TRACE, _VISIT_S = 2e-4, 6, 2e-8
_WIDE_TRACE = 4
"""Tracing a step of several seconds takes up to this many times longer."""


def polish(
    objective: Objective,
    network: EventNetwork,
    at: Ints,
    budget: Budget,
    *,
    prove: bool,
    step: int = 1,
    movers: Flags | None = None,
) -> tuple[Ints, bool]:
    """Better valid times, and whether no move is left that gains. Unless ``prove``, it stops when gains are small.

    ``movers`` move by whole steps. The other events must not matter to the objective, and give way as they need to.
    """
    midnight, costs = len(at) - 1, objective.costs
    least_gain = 0 if prove else _LEAST_GAIN_A_SECOND * abs(objective.value(at))
    movers = np.ones(len(at), np.bool_) if movers is None else movers
    tolerance = _NOISE * step * (costs.delay.sum() + costs.move.sum() + np.abs(objective.slope).sum())
    play_s = objective.play_s * len(objective.batches)
    while budget.lasts():
        ties, (leader, dragged) = objective.ties(at, step, movers), dragging(network, at, step, movers)
        tail, head = np.append(ties.tail, leader), np.append(ties.head, dragged)
        move = cheapest_closure(ties.cost, tail, head, midnight, tolerance)
        spent_s = _STEP_S + _PLAYS_A_TRACE * min(step, _WIDE_TRACE) * play_s + _VISIT_S * move.work
        budget.spend(spent_s)
        if move.cost >= -tolerance * len(ties.cost):
            return at, True
        moved = partial(_moved, network, movers, move.members[: len(at)] & movers)
        first = moved(at, step)
        assert first is not None
        at = _line_search(objective, moved, first, step, budget)
        if -move.cost < least_gain * spent_s:
            break
    return at, False


def _moved(network: EventNetwork, movers: Flags, members: Flags, at: Ints, seconds: int) -> Ints | None:
    """The times with the members that much later, or all others earlier if midnight is one. None if not valid."""
    wanted = at + seconds * members
    if movers.all():
        return wanted - wanted[-1] if network.allows(wanted) else None
    pushed = pushed_later(network, wanted)
    assert not isinstance(pushed, Conflict)
    return pushed - pushed[-1] if np.array_equal(pushed[movers], wanted[movers]) else None


def _line_search(
    objective: Objective, moved: Callable[[Ints, int], Ints | None], at: Ints, step: int, budget: Budget
) -> Ints:
    """Go on in the same direction, doubling the step, for as long as the times stay valid and get better."""
    value = None
    while (further := moved(at, step)) is not None:
        value = objective.value(at) if value is None else value
        budget.spend(2 * objective.play_s * len(objective.batches))
        if (then := objective.value(further)) >= value - _NOISE * abs(value):
            break
        at, value, step = further, then, 2 * step
    return at
