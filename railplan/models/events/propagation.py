"""Delay propagation: the kernels that play scenarios against a timetable, and trace each delay back to its cause.

A batch holds several scenarios side by side, one in each *lane*, so the inner loops are vector instructions and a batch
stays in the processor's cache. Events are numbered here in the order in which delay spreads, so memory is read in
order. Lateness is in single precision, which holds whole seconds exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.kernels import inlined, kernel

Singles = NDArray[np.float32]

NEVER = np.float32(-1e30)
_ZERO = np.float32(0)


class Propagation(NamedTuple):
    """How lateness spreads, by event. Midnight is never late, and stands in where there is no event to name."""

    sequence: Ints
    """Each event's number in its network."""
    previous: Ints
    """The same train's event before this one."""
    first_arc: Ints
    """The arcs by which other trains delay event ``e`` are ``first_arc[e]:first_arc[e + 1]``."""
    ahead: Ints
    """By arc, the other train's event."""
    floor: Singles
    """0 for an event that waits for its planned time, else ``NEVER``."""
    weight: Floats
    """What a second of lateness costs."""
    actual_weight: Floats
    """What a second costs, early or late."""


class Allowed(NamedTuple):
    """What a timetable allows."""

    own: Singles
    """By event, the planned time since the train's previous event."""
    slack: Singles
    """By arc, the planned time beyond the least."""


class Batch(NamedTuple):
    need: Singles
    """By event and lane: the running time or dwell before it, or the delay at the origin."""
    lag: Singles
    """By event and lane, what is added to its floor. One row serves all events, if they are alike."""
    probability: Floats


class Blame(NamedTuple):
    """By lane, the expected cost that one more second would save."""

    own: Singles
    """By event, a second of own time."""
    slack: Singles
    """By arc, a second of slack."""


@kernel
def play(propagation: Propagation, batch: Batch, allowed: Allowed, late: Singles) -> float:
    """Fill ``late`` by event and lane, and return the batch's expected cost.

    late[e] = max(late[previous] + need - own, floor + lag, and for each arc late[ahead] - slack)
    """
    sequence, previous, first_arc, ahead, floors, weights, actual_weights = propagation
    (need, lag, probability), (owns, slacks) = batch, allowed
    lanes = late.shape[1]
    cost = np.zeros(lanes)
    for e in range(len(sequence)):
        before, floor, own, row = previous[e], floors[e], owns[e], min(e, len(lag) - 1)
        for s in range(lanes):
            late[e, s] = _later(late[before, s] + (need[e, s] - own), floor + lag[row, s])
        for a in range(first_arc[e], first_arc[e + 1]):
            leader, slack = ahead[a], slacks[a]
            for s in range(lanes):
                late[e, s] = _later(late[e, s], late[leader, s] - slack)
        weight, actual_weight = weights[e], actual_weights[e]
        if weight > 0 or actual_weight > 0:
            for s in range(lanes):
                cost[s] += weight * _later(late[e, s], _ZERO) + actual_weight * late[e, s]
    total = 0.0
    for s in range(lanes):
        total += cost[s] * probability[s]
    return total


@inlined
def _later(one: np.float32, other: np.float32) -> np.float32:
    """Unlike ``max``, this is one vector instruction."""
    return one if one > other else other


@kernel
def trace_blame(propagation: Propagation, batch: Batch, slacks: Singles, late: Singles, blame: Blame) -> None:
    """Differentiate ``play``. ``blame.own`` must start at 0: it gathers what later events pass back.

    Going backwards through the events, the weight of each delay passes to the term of the maximum that set it.
    """
    sequence, previous, first_arc, ahead, floors, weights, actual_weights = propagation
    lanes, (own, behind), lag, chance = late.shape[1], blame, batch.lag, batch.probability.astype(np.float32)
    for e in range(len(sequence) - 1, -1, -1):
        before, floor, row = previous[e], floors[e], min(e, len(lag) - 1)
        weight, actual_weight = np.float32(weights[e]), np.float32(actual_weights[e])
        for s in range(lanes):
            total = own[e, s] + chance[s] * (actual_weight + weight * np.float32(late[e, s] > 0))
            own[e, s] = total * np.float32(late[e, s] > floor + lag[row, s])
        for a in range(first_arc[e], first_arc[e + 1]):
            leader, slack = ahead[a], slacks[a]
            for s in range(lanes):
                followed = own[e, s] * np.float32(late[leader, s] - slack >= late[e, s])
                own[e, s], behind[a, s] = own[e, s] - followed, followed
            for s in range(lanes):
                own[leader, s] += behind[a, s]
        for s in range(lanes):
            own[before, s] += own[e, s]
