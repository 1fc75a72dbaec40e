"""The cheapest closed set of a graph, as a minimum cut found by push and relabel."""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.models.solving.kernels import kernel


class _Residual(NamedTuple):
    """Arcs in both directions, those from node v lying at ``start[v]:start[v + 1]``."""

    start: Ints
    to: Ints
    opposite: Ints
    spare: Floats


class Closure(NamedTuple):
    members: Flags
    cost: float
    work: int


def cheapest_closure(cost: Floats, tail: Ints, head: Ints, anchor: int, tolerance: float) -> Closure:
    """The set of least total cost that holds an arc's head whenever it holds its tail. The costs add up to 0.

    Among equally cheap sets it is one that parts few nodes from the ``anchor``.
    """
    count, arcs = len(cost), 2 * len(tail)
    graph = _Residual(np.zeros(count + 1, np.int64), np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.empty(arcs))
    _link(graph, tail, head)
    excess, height, queue = -cost, np.empty(count, np.int64), np.empty(count, np.int64)
    work = _drain(graph, excess, height, queue, tolerance)
    if height[anchor] < count:
        _measure(graph._replace(spare=graph.spare[graph.opposite]), -excess, height, queue, tolerance)
        members = height < count
    else:
        members = height == count
    return Closure(members, float(cost[members].sum()), work)


@kernel
def _link(graph: _Residual, tail: Ints, head: Ints) -> None:
    start, to, opposite, spare = graph
    for a in range(len(tail)):
        start[tail[a]] += 1
        start[head[a]] += 1
    for v in range(1, len(start)):
        start[v] += start[v - 1]
    for a in range(len(tail)):
        start[tail[a]] -= 1
        out = start[tail[a]]
        start[head[a]] -= 1
        back = start[head[a]]
        to[out], opposite[out], spare[out] = head[a], back, np.inf
        to[back], opposite[back], spare[back] = tail[a], out, 0.0


@kernel
def _measure(graph: _Residual, excess: Floats, height: Ints, queue: Ints, tolerance: float) -> int:
    """Set each height to the distance to a node in deficit, or to the count of nodes where none can be reached.

    Returns how many nodes reach one; ``queue`` lists them, nearest first.
    """
    start, to, opposite, spare = graph
    count, found, done = len(height), 0, 0
    for v in range(count):
        height[v] = count
        if excess[v] < -tolerance:
            height[v], queue[found] = 0, v
            found += 1
    while done < found:
        v = queue[done]
        done += 1
        for a in range(start[v], start[v + 1]):
            if height[to[a]] == count and spare[opposite[a]] > tolerance:
                height[to[a]], queue[found] = height[v] + 1, to[a]
                found += 1
    return found


@kernel
def _drain(graph: _Residual, excess: Floats, height: Ints, queue: Ints, tolerance: float) -> int:
    """Push excess downhill in waves, farthest nodes first, until none can reach a deficit. Returns the work done."""
    start, to, opposite, spare = graph
    work, moved = 0, True
    while moved:
        found, moved = _measure(graph, excess, height, queue, tolerance), False
        work += found + len(height) // 8
        for n in range(found - 1, -1, -1):
            v = queue[n]
            for a in range(start[v], start[v + 1]):
                if excess[v] <= tolerance:
                    break
                if height[to[a]] < height[v] and spare[a] > tolerance:
                    flow, moved = min(excess[v], spare[a]), True
                    spare[a] -= flow
                    spare[opposite[a]] += flow
                    excess[v] -= flow
                    excess[to[a]] += flow
    return work
