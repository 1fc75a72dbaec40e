"""The minimum-cost closure of a graph, found as a minimum cut by the push-relabel method."""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.models.solving.kernels import kernel


class _Residual(NamedTuple):
    """The residual graph. The arcs out of node ``v`` are at ``start[v]:start[v + 1]``."""

    start: Ints
    to: Ints
    opposite: Ints
    capacity: Floats


class Closure(NamedTuple):
    members: Flags
    cost: float
    work: int
    """About how many nodes were visited."""


def cheapest_closure(cost: Floats, tail: Ints, head: Ints, anchor: int, tolerance: float) -> Closure:
    """The set of least total cost that holds an arc's head whenever it holds its tail. The costs add up to 0.

    Of equally cheap sets, it prefers one that leaves few nodes on the other side of the cut from the ``anchor``.
    """
    count, arcs = len(cost), 2 * len(tail)
    graph = _Residual(np.zeros(count + 1, np.int64), np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.empty(arcs))
    _fill_residual(graph, tail, head)
    excess, height, queue = -cost, np.empty(count, np.int64), np.empty(count, np.int64)
    work = _push(graph, excess, height, queue, tolerance)
    if height[anchor] < count:
        _relabel(graph._replace(capacity=graph.capacity[graph.opposite]), -excess, height, queue, tolerance)
        members = height < count
    else:
        members = height == count
    return Closure(members, float(cost[members].sum()), work)


@kernel
def _fill_residual(graph: _Residual, tail: Ints, head: Ints) -> None:
    start, to, opposite, capacity = graph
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
        to[out], opposite[out], capacity[out] = head[a], back, np.inf
        to[back], opposite[back], capacity[back] = tail[a], out, 0.0


@kernel
def _relabel(graph: _Residual, excess: Floats, height: Ints, queue: Ints, tolerance: float) -> int:
    """Set each height to the distance to a node in deficit, or to the count of nodes where none can be reached.

    Returns how many nodes reach one; ``queue`` lists them, nearest first.
    """
    start, to, opposite, capacity = graph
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
            if height[to[a]] == count and capacity[opposite[a]] > tolerance:
                height[to[a]], queue[found] = height[v] + 1, to[a]
                found += 1
    return found


@kernel
def _push(graph: _Residual, excess: Floats, height: Ints, queue: Ints, tolerance: float) -> int:
    """Push excess downhill in waves, farthest nodes first, until none can reach a deficit. Returns the work done."""
    start, to, opposite, capacity = graph
    work, moved = 0, True
    while moved:
        found, moved = _relabel(graph, excess, height, queue, tolerance), False
        work += found + len(height) // 8
        for n in range(found - 1, -1, -1):
            v = queue[n]
            for a in range(start[v], start[v + 1]):
                if excess[v] <= tolerance:
                    break
                if height[to[a]] < height[v] and capacity[a] > tolerance:
                    flow, moved = min(excess[v], capacity[a]), True
                    capacity[a] -= flow
                    capacity[opposite[a]] += flow
                    excess[v] -= flow
                    excess[to[a]] += flow
    return work
