"""Stage two with the order fixed: the kernels that play scenarios and trace each delay back to its cause.

Scenarios lie side by side in batches of ``LANES``, so the inner loops are vector instructions and a batch stays in
the processor's cache. Lateness is in single precision, which holds whole seconds exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.corridor.arrays import Flags, Floats, Ints
from railplan.solving.compiled import kernel

Singles = NDArray[np.float32]

LANES = 32
_ZERO = np.float32(0)
_NEVER = np.float32(-1e30)


class Knock(NamedTuple):
    """How lateness spreads, by event. Midnight, which is never late, stands for no event."""

    sequence: Ints
    """The events, each after those that can delay it."""
    previous: Ints
    ahead: Ints
    headway: Ints
    waits: Flags
    """The event never happens before its planned time."""
    weight: Floats


class Batch(NamedTuple):
    need: Singles
    """By event and lane: the running time or dwell before it, or the delay at the origin."""
    probability: Floats


class Joins(NamedTuple):
    """Nodes, numbered after the events, that each stand for the later of two tied nodes."""

    low: Ints
    high: Ints
    newest: Ints
    """By node, the latest join of which it is ``high``; ``older`` leads to the others. 0 ends the list."""
    older: Ints
    total: Ints
    """One number: how many nodes there are, events included."""


@kernel
def _allowances(knock: Knock, at: Floats, e: int) -> tuple[np.float32, np.float32]:
    """The planned time since the train's previous event, and the planned slack behind the train ahead."""
    midnight = len(at) - 1
    own = 0.0 if knock.previous[e] == midnight else at[e] - at[knock.previous[e]]
    slack = 1e30 if knock.ahead[e] == midnight else at[e] - at[knock.ahead[e]] - knock.headway[e]
    return np.float32(own), np.float32(slack)


@kernel
def play(knock: Knock, batch: Batch, at: Floats, late: Singles) -> float:
    """Fill ``late`` by event and lane, and return the batch's expected weighted delay.

    late[e] = max(late[previous] + need - planned time, late[ahead] - planned slack, 0 if the event waits)
    """
    need, cost = batch.need, np.zeros(LANES)
    for e in knock.sequence:
        own, slack = _allowances(knock, at, e)
        previous, ahead, floor = knock.previous[e], knock.ahead[e], _ZERO if knock.waits[e] else _NEVER
        for s in range(late.shape[1]):
            late[e, s] = max(late[previous, s] + (need[e, s] - own), late[ahead, s] - slack, floor)
        weight = knock.weight[e]
        if weight > 0:
            for s in range(late.shape[1]):
                cost[s] += weight * max(late[e, s], _ZERO)
    total = 0.0
    for s in range(LANES):
        total += cost[s] * batch.probability[s]
    return total


@kernel
def add_slope(knock: Knock, batch: Batch, at: Floats, late: Singles, blame: Singles, slope: Floats) -> None:
    """Add a subgradient of the batch's delay to ``slope``; ``blame`` is zeroed space, and is left so.

    Backwards through the events, the weight of each delay passes to the term that set it. An arc that carries
    weight w makes the delay fall by w for each second that is added to the arc.
    """
    probability, lanes = batch.probability.astype(np.float32), late.shape[1]
    own_share, ahead_share = np.zeros(lanes, np.float32), np.zeros(lanes, np.float32)
    midnight = len(at) - 1
    for n in range(len(knock.sequence) - 1, -1, -1):
        e = knock.sequence[n]
        slack, weight = _allowances(knock, at, e)[1], np.float32(knock.weight[e])
        previous, ahead, floor = knock.previous[e], knock.ahead[e], _ZERO if knock.waits[e] else _NEVER
        for s in range(lanes):
            carried = blame[e, s] + (weight * probability[s] if late[e, s] > 0 else _ZERO)
            carried = carried if late[e, s] > floor else _ZERO
            ahead_share[s] = carried if late[ahead, s] - slack >= late[e, s] else _ZERO
            own_share[s] = carried - ahead_share[s]
            blame[e, s] = 0
        if previous != midnight:
            _pass_on(own_share, blame, slope, e, previous)
        if ahead != midnight:
            _pass_on(ahead_share, blame, slope, e, ahead)


@kernel
def _pass_on(share: Singles, blame: Singles, slope: Floats, e: int, cause: int) -> None:
    for s in range(len(share)):
        blame[cause, s] += share[s]
    total = _ZERO
    for s in range(0, LANES, 4):
        total += (share[s] + share[s + 1]) + (share[s + 2] + share[s + 3])
    slope[cause] += total
    slope[e] -= total


@kernel
def trace_ties(knock: Knock, batch: Batch, at: Floats, late: Singles, joins: Joins, cost: Floats) -> None:
    """Add to ``cost``, by node, what the batch's delay gains when that node is a second later. Times are whole.

    An actual time moves with the planned event at the start of its critical path. Where paths tie, it moves with
    the later of them, which is a join.
    """
    midnight, need, probability = len(at) - 1, batch.need, batch.probability
    source = np.empty((len(at), LANES), np.int32)
    for e in knock.sequence:
        own, slack = _allowances(knock, at, e)
        previous, ahead, weight, waits = knock.previous[e], knock.ahead[e], knock.weight[e], knock.waits[e]
        for s in range(LANES):
            if probability[s] == 0:
                break
            node = e if waits and late[e, s] == 0 else -1
            if late[previous, s] + (need[e, s] - own) == late[e, s]:
                other = e if previous == midnight else source[previous, s]
                node = other if node < 0 else _join(joins, node, other)
            if late[ahead, s] - slack == late[e, s]:
                node = source[ahead, s] if node < 0 else _join(joins, node, np.int64(source[ahead, s]))
            source[e, s] = node
            if weight > 0 and late[e, s] >= 0:
                cost[node if waits or late[e, s] > 0 else _join(joins, node, e)] += weight * probability[s]
                cost[e] -= weight * probability[s]


@kernel
def _join(joins: Joins, one: int, two: int) -> int:
    """The node for the later of two nodes. Scenarios with the same tie share it."""
    low, high = min(one, two), max(one, two)
    if low == high:
        return low
    node = joins.newest[high]
    while node and joins.low[node] != low:
        node = joins.older[node]
    if not node:
        node = joins.total[0]
        joins.total[0] += 1
        joins.low[node], joins.high[node], joins.older[node] = low, high, joins.newest[high]
        joins.newest[high], joins.newest[node] = node, 0
    return node
