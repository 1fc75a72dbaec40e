"""The minimum-cost closure of a graph, found as a minimum cut by the push-relabel method."""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.models.solving.kernels import kernel

_PASSES_A_RELABELLING, _ARCS_A_VISIT = 3, 4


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
    # Many arcs meet at the anchor. Once its side is settled they drop out, and flow stays local.
    without = _closure_without(cost, tail, head, anchor, tolerance)
    left_out = _closure_without(-cost, head, tail, anchor, tolerance)
    members = without.members if without.cost <= left_out.cost else ~left_out.members
    return Closure(members, min(without.cost, left_out.cost), without.work + left_out.work)


def _closure_without(cost: Floats, tail: Ints, head: Ints, anchor: int, tolerance: float) -> Closure:
    """The smallest of the cheapest closures that do not hold the anchor."""
    excess, kept = -cost, (tail != anchor) & (head != anchor)
    excess[anchor] = excess[tail[head == anchor]] = -np.inf
    count, arcs = len(cost), 2 * int(kept.sum())
    graph = _Residual(np.zeros(count + 1, np.int64), np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.empty(arcs))
    _fill_residual(graph, tail[kept], head[kept])
    height, queue = np.empty(count, np.int64), np.empty(count, np.int64)
    work = _push(graph, excess, height, queue, tolerance)
    _relabel(graph._replace(capacity=graph.capacity[graph.opposite]), -excess, height, queue, tolerance)
    members = height < count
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
    """Push excess downhill until none can reach a deficit, node by node, first in, first out. Returns the work done.

    A node that cannot push all its excess rises. Every few passes over the graph, all heights are found afresh.
    """
    start, to, opposite, capacity = graph
    count, work, active = len(height), 0, np.empty(len(height), np.int64)
    while True:
        found, first, end, scanned = _relabel(graph, excess, height, queue, tolerance), 0, 0, 0
        for v in queue[:found][::-1]:
            if excess[v] > tolerance:
                active[end] = v
                end += 1
        while first < end and scanned <= _PASSES_A_RELABELLING * len(to):
            v = active[first % count]
            first += 1
            while excess[v] > tolerance and height[v] < count:
                lowest = count
                scanned += start[v + 1] - start[v] + _ARCS_A_VISIT
                for a in range(start[v], start[v + 1]):
                    if capacity[a] <= tolerance:
                        continue
                    if height[to[a]] >= height[v]:
                        lowest = min(lowest, height[to[a]] + 1)
                        continue
                    flow = min(excess[v], capacity[a])
                    if excess[to[a]] <= tolerance < excess[to[a]] + flow:
                        active[end % count] = to[a]
                        end += 1
                    capacity[a] -= flow
                    capacity[opposite[a]] += flow
                    excess[v] -= flow
                    excess[to[a]] += flow
                    if excess[v] <= tolerance:
                        break
                else:
                    height[v] = lowest
        work += found + count // 8 + scanned // _ARCS_A_VISIT
        if not end:
            return work
