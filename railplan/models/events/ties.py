"""What it costs to move any set of events one step later, as a graph whose cheapest closure is the best such set.

An actual time follows the planned events at which its critical paths start: its *sources*. When a source moves a step
later, the actual time moves by the step less that path's slack, and the source that moves it most counts. So the cost
is a sum over *joins*: nodes that move when either of two others does.

Each actual time keeps a few sources, those of least slack. Further ones are joined at the lesser slack, which can only
overstate a cost. A step of one second has no such error, since only paths without slack count.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.events.propagation import Allowed, Batch, Propagation, Singles
from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.models.solving.kernels import inlined, inner, kernel

_MOST_SOURCES = 4

# Columns of the joins. Those that share a _HIGH form a linked list, which starts at that node's _NEWEST and follows
# _OLDER until 0. Events do not use _LOW, so the first event's cell holds the number of nodes.
_LOW, _HIGH, _NEWEST, _OLDER = range(4)
_NODE_COUNT = (0, _LOW)
_NODE, _SLACK = range(2)


class Ties(NamedTuple):
    """What it costs to move each node a step later. When a ``tail`` moves, its ``head`` must move too."""

    cost: Floats
    tail: Ints
    head: Ints


class _Trace(NamedTuple):
    joins: NDArray[np.int32]
    cost: Floats
    sources: NDArray[np.int32]
    """By event and lane, a list of node and slack, least slack first. A slack of a whole step ends it."""
    step: int


class TieGraph:
    """The nodes are the events, midnight and then the joins."""

    def __init__(self, propagation: Propagation, lanes: int, step: int) -> None:
        self.step, self._propagation, self._first_join = step, propagation, len(propagation.sequence) + 1
        # Midnight's row is scratch space.
        sources = np.empty((self._first_join, lanes, min(step, _MOST_SOURCES), 2), np.int32)
        self._trace = _Trace(
            np.zeros((4 * self._first_join, 4), np.int32), np.zeros(4 * self._first_join), sources, step
        )

    def restart(self, cost: Floats) -> None:
        joins, costs, first = self._trace.joins, self._trace.cost, self._first_join
        costs[: joins[_NODE_COUNT]] = joins[:first] = 0
        joins[_NODE_COUNT], costs[:first] = first, cost

    def trace(self, batch: Batch, allowed: Allowed, late: Singles, dragged: Flags) -> None:
        """Add a played batch. A ``dragged`` event must move whenever its train's previous event does."""
        done = 0
        while (done := _trace(self._propagation, (batch, allowed, late), dragged, self._trace, done)) < len(dragged):
            joins, cost = self._trace[:2]
            self._trace = self._trace._replace(
                joins=np.pad(joins, ((0, len(joins)), (0, 0))), cost=np.pad(cost, (0, len(cost)))
            )

    def ties(self, priced: Ints, later: Floats, earlier: Floats) -> Ties:
        """The graph, with a cost for each ``priced`` event of moving later, and of staying while midnight moves."""
        joins, midnight = self._trace.joins, self._first_join - 1
        count = int(joins[_NODE_COUNT])
        cost, made = np.append(self._trace.cost[:count], later + earlier), np.arange(midnight + 1, count + len(priced))
        cost[priced] -= earlier
        cost[midnight] -= later.sum()
        low, high = joins[midnight + 1 : count, _LOW], joins[midnight + 1 : count, _HIGH]
        return Ties(cost, np.concatenate([low, priced, high, np.full(len(priced), midnight)]), np.append(made, made))


@kernel
def _trace(
    propagation: Propagation, played: tuple[Batch, Allowed, Singles], dragged: Flags, trace: _Trace, start: int
) -> int:
    """From that event on. Returns the event reached, which is short of the end if room runs out."""
    sequence, previous, first_arc, ahead, floors, weights, actual_weights = propagation
    (need, lag, probability), (owns, slacks), late = played
    joins, cost, sources, step = trace
    midnight, used, width = len(sequence), len(probability), sources.shape[2]
    while probability[used - 1] == 0:
        used -= 1
    for e in range(start, midnight):
        if joins[_NODE_COUNT] + used * (width + 1) * (4 + first_arc[e + 1] - first_arc[e]) > len(joins):
            return e
        node, drags = sequence[e], sequence[previous[e]] if dragged[e] and previous[e] < midnight else -1
        before, weight, actual_weight, row = previous[e], weights[e], actual_weights[e], min(e, len(lag) - 1)
        for s in range(used):
            own, actual = sources[e, s], late[e, s]
            waited, slack = actual - (floors[e] + lag[row, s]), actual - (late[before, s] + (need[e, s] - owns[e]))
            if before == midnight:
                _begin(own, node, min(waited, slack), step)
            elif waited >= step:
                _copy(own, sources[before, s], slack, step)
            else:
                _begin(own, node, waited, step)
                _merge(trace, own, sources[before, s], slack, drags if waited <= slack else -1)
            for a in range(first_arc[e], first_arc[e + 1]):
                _merge(trace, own, sources[ahead[a], s], actual - (late[ahead[a], s] - slacks[a]), -1)
            if actual_weight > 0:
                _charge(trace, own, actual_weight * probability[s])
                cost[node] -= actual_weight * probability[s] * step
            if weight > 0 and actual > -step:
                if actual < step and waited > actual:
                    # Delay is the later of the actual and the planned time, less the planned one.
                    own = sources[midnight, s]
                    _begin(own, node, max(actual, 0), step)
                    _merge(trace, own, sources[e, s], max(-actual, 0), -1)
                _charge(trace, own, weight * probability[s])
                cost[node] -= weight * probability[s] * step
    return midnight


@inlined
def _begin(own: NDArray[np.int32], node: int, slack: float, step: int) -> None:
    own[0, _NODE], own[0, _SLACK] = node, min(slack, step)
    for k in range(1, len(own)):
        own[k, _SLACK] = step


@inlined
def _copy(own: NDArray[np.int32], other: NDArray[np.int32], slack: float, step: int) -> None:
    for k in range(len(own)):
        own[k, _NODE], own[k, _SLACK] = other[k, _NODE], min(other[k, _SLACK] + slack, step)


@inlined
def _merge(trace: _Trace, own: NDArray[np.int32], other: NDArray[np.int32], slack: float, needless: int) -> None:
    """Add the sources of another actual time, which lies ``slack`` short of setting this one."""
    for k in range(len(other)):
        if other[k, _SLACK] + slack >= trace.step:
            break
        if other[k, _NODE] != needless:
            _insert(trace.joins, own, other[k, _NODE], other[k, _SLACK] + int(slack), trace.step)


@inner
def _insert(joins: NDArray[np.int32], own: NDArray[np.int32], node: int, slack: int, step: int) -> None:
    """Insertion sort. A node that is listed already keeps its lesser slack, and what falls off the end is joined."""
    new = node
    for k in range(len(own)):
        listed, its_slack = int(own[k, _NODE]), int(own[k, _SLACK])
        if its_slack >= step or listed == new:
            if slack < its_slack or node != new:
                own[k, _NODE], own[k, _SLACK] = node, slack
            return
        if slack < its_slack:
            own[k, _NODE], own[k, _SLACK], node, slack = node, slack, listed, its_slack
    own[-1, _NODE] = _join(joins, own[-1, _NODE], node)


@inlined
def _charge(trace: _Trace, own: NDArray[np.int32], weight: float) -> None:
    """The seconds from one source's slack to the next one's are lost if that source or any before it moves."""
    node = int(own[0, _NODE])
    for k in range(len(own)):
        until = own[k + 1, _SLACK] if k + 1 < len(own) else trace.step
        trace.cost[node] += weight * (until - own[k, _SLACK])
        if until == trace.step:
            break
        node = _join(trace.joins, node, own[k + 1, _NODE])


@inner
def _join(joins: NDArray[np.int32], one: int, two: int) -> int:
    """The join of two nodes, made if it is new. Scenarios with the same tie share it."""
    low, high = int(min(one, two)), int(max(one, two))
    if low == high:
        return low
    node = int(joins[high, _NEWEST])
    while node and joins[node, _LOW] != low:
        node = joins[node, _OLDER]
    if not node:
        node = joins[_NODE_COUNT]
        joins[_NODE_COUNT] += 1
        joins[node, _LOW], joins[node, _HIGH], joins[node, _OLDER] = low, high, joins[high, _NEWEST]
        joins[high, _NEWEST], joins[node, _NEWEST] = node, 0
    return node
