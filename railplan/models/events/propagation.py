"""Delay propagation: the kernels that play scenarios against a timetable, and trace each delay back to its cause.

A batch holds several scenarios side by side, one in each *lane*, so the inner loops are vector instructions and a batch
stays in the processor's cache. Lateness is in single precision, which holds whole seconds exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.models.solving.kernels import kernel

Singles = NDArray[np.float32]

NEVER = np.float32(-1e30)
_ZERO = np.float32(0)

# Columns of ``TieGraph.joins``. The joins that share a HIGH form a linked list, which starts at that node's _NEWEST and
# follows _OLDER until 0. Events do not use LOW, so the first event's cell holds the number of nodes.
LOW, HIGH, _NEWEST, _OLDER = range(4)
NODE_COUNT = (0, LOW)


class Propagation(NamedTuple):
    """How lateness spreads, by event. Midnight is never late, and stands in where there is no event to name."""

    sequence: Ints
    """The events, each after those that can delay it."""
    previous: Ints
    """The same train's event before this one."""
    ahead: Ints
    """The event of another train that this one must follow by a headway."""
    floor: Singles
    """0 for an event that waits for its planned time, else ``NEVER``."""
    weight: Floats
    """What a second of lateness costs."""


class Allowed(NamedTuple):
    """What a timetable allows each event."""

    own: Singles
    """The planned time since the train's previous event."""
    slack: Singles
    """The planned time behind the train ahead, beyond the headway."""


class Batch(NamedTuple):
    need: Singles
    """By event and lane: the running time or dwell before it, or the delay at the origin."""
    probability: Floats


class TieGraph(NamedTuple):
    """The nodes are the events and then the *joins*. A join moves when either of two nodes, LOW or HIGH, does."""

    joins: Ints
    cost: Floats
    """By node: what the objective gains when it moves a second later."""
    tight: Flags
    """By event: it is planned as soon after the train's previous event as the rules allow."""


@kernel
def play(propagation: Propagation, batch: Batch, allowed: Allowed, late: Singles) -> float:
    """Fill ``late`` by event and lane, and return the batch's expected weighted delay.

    late[e] = max(late[previous] + need - own, late[ahead] - slack, floor)
    """
    sequence, previous, ahead, floors, weights = propagation
    (need, probability), (owns, slacks) = batch, allowed
    lanes = late.shape[1]
    cost = np.zeros(lanes)
    for e in sequence:
        before, leader, floor, weight, own, slack = previous[e], ahead[e], floors[e], weights[e], owns[e], slacks[e]
        for s in range(lanes):
            late[e, s] = _later(_later(late[before, s] + (need[e, s] - own), late[leader, s] - slack), floor)
        if weight > 0:
            for s in range(lanes):
                cost[s] += weight * _later(late[e, s], _ZERO)
    total = 0.0
    for s in range(lanes):
        total += cost[s] * probability[s]
    return total


@kernel
def _later(one: np.float32, other: np.float32) -> np.float32:
    """Unlike ``max``, this is one vector instruction."""
    return one if one > other else other


@kernel
def trace_blame(propagation: Propagation, chance: Singles, slacks: Singles, late: Singles, blame: Singles) -> None:
    """Fill ``blame`` with the expected delay that a second more of own time (0), or of slack (1), would save.

    This differentiates ``play``, by event and lane. Going backwards through the events, the weight of each delay passes
    to the term of the maximum that set it. ``blame[0]`` must start at 0: it gathers what later events pass back.
    """
    sequence, previous, ahead, floors, weights = propagation
    lanes, own, behind = late.shape[1], blame[0], blame[1]
    for n in range(len(sequence) - 1, -1, -1):
        e = sequence[n]
        before, leader, floor, weight, slack = previous[e], ahead[e], floors[e], np.float32(weights[e]), slacks[e]
        for s in range(lanes):
            total = (own[e, s] + weight * chance[s] * np.float32(late[e, s] > 0)) * np.float32(late[e, s] > floor)
            followed = total * np.float32(late[leader, s] - slack >= late[e, s])
            own[e, s], behind[e, s] = total - followed, followed
        for s in range(lanes):
            own[before, s] += own[e, s]
        for s in range(lanes):
            own[leader, s] += behind[e, s]


@kernel
def trace_ties(propagation: Propagation, batch: Batch, allowed: Allowed, late: Singles, graph: TieGraph) -> None:
    """Add a played batch's joins and costs to the graph. Times must be whole seconds.

    An actual time moves with the planned event at the start of its critical path. Where paths tie, it moves with
    either start, which is a join. A ``tight`` event moves with its previous one anyway, and needs no join with it.
    """
    sequence, previous, ahead, floors, weights = propagation
    (need, probability), (owns, slacks), (joins, cost, tight) = batch, allowed, graph
    midnight, used = len(sequence), len(probability)
    while probability[used - 1] == 0:
        used -= 1
    source = np.empty((midnight, used), np.int64)
    for e in sequence:
        before, leader, floor, weight, own, slack = previous[e], ahead[e], floors[e], weights[e], owns[e], slacks[e]
        for s in range(used):
            node = e if late[e, s] == floor else -1
            if late[before, s] + (need[e, s] - own) == late[e, s]:
                cause = e if before == midnight else source[before, s]
                if node < 0:
                    node = cause
                elif cause != before or not tight[e]:
                    node = _join(joins, node, cause)
            if late[leader, s] - slack == late[e, s]:
                cause = source[leader, s]
                node = cause if node < 0 else _join(joins, node, cause)
            source[e, s] = node
            if weight > 0 and late[e, s] >= 0:
                cost[_join(joins, node, e) if floor < late[e, s] == 0 else node] += weight * probability[s]
                cost[e] -= weight * probability[s]


@kernel
def _join(joins: Ints, one: int, two: int) -> int:
    """The join of two nodes, made if it is new. Scenarios with the same tie share it."""
    low, high = min(one, two), max(one, two)
    if low == high:
        return low
    node = joins[high, _NEWEST]
    while node and joins[node, LOW] != low:
        node = joins[node, _OLDER]
    if not node:
        node = joins[NODE_COUNT]
        joins[NODE_COUNT] += 1
        joins[node, LOW], joins[node, HIGH], joins[node, _OLDER] = low, high, joins[high, _NEWEST]
        joins[high, _NEWEST], joins[node, _NEWEST] = node, 0
    return node
