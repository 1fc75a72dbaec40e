"""One node of the branch and bound: find the conflicts between the free runs, and choose one to branch on.

A conflict between visits a and b has four outcomes: a is avoided; a is made and b avoided; a precedes b; b precedes a.
Each is tried, and the conflict whose outcomes raise the bound most is chosen.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.dispatch.relaxation import (
    DECISION,
    Relaxation,
    Runs,
    copy_runs,
    deadlocked,
    decide,
    new_runs,
    propagate,
)
from railplan.models.dispatch.tables import NEVER, NOBODY, Tables
from railplan.models.solving.arrays import Floats, Ints, Records, record_type
from railplan.models.solving.kernels import in_place_kernel, inlined, inner

MOST_DECISIONS = 2_000
OUTCOMES = 4
_IDLE = -1.0
"""An outcome that is the node itself."""
_CONFLICT = record_type(int64=["one", "other", "merit"])


class Node(NamedTuple):
    decisions: Records
    runs: Runs
    trial: Runs
    conflicts: Records
    """For each pair of trains, their deepest conflict and their earliest."""
    waiting: Ints
    outcomes: Records
    bounds: Floats
    """The second row is for the conflict on trial, and the first for the best so far, as in ``outcomes``."""


def new_node(tables: Tables) -> Node:
    trains = len(tables.outside) - 1
    return Node(
        np.zeros(MOST_DECISIONS + 1, DECISION),
        new_runs(tables),
        new_runs(tables),
        conflicts=np.zeros(2 * trains * trains, _CONFLICT),
        waiting=np.zeros(MOST_DECISIONS + 1, np.int64),
        outcomes=np.zeros((2, OUTCOMES), DECISION),
        bounds=np.zeros((2, OUTCOMES)),
    )


@in_place_kernel
def branch(relaxation: Relaxation, node: Node, count: int, floors: Floats, parts: Ints, cutoff: float) -> bool:
    """Fill in the outcomes of the node with ``count`` decisions. Returns False if it has no conflict left.

    The trains fall into ``parts``, each of which is known to cost at least its floor.
    """
    runs = node.runs
    runs.starts[:], runs.open[:], runs.stale[:] = 0, True, True
    for decision in node.decisions[:count]:
        decide(relaxation, runs, decision)
    cost = propagate(relaxation, runs, node.decisions[:count], cutoff)
    if cost >= cutoff:
        node.bounds[0, :] = np.inf
        return True
    _route_all(relaxation, runs)
    _find_conflicts(relaxation, node, count)
    least = np.inf
    for conflict in node.conflicts:
        if conflict.one == NOBODY:
            continue
        size, alive = 0.0, 0
        for k in range(OUTCOMES):
            raised = _try(relaxation, node, count, conflict.one, conflict.other, k, cutoff)
            if raised == _IDLE:
                size, alive = np.inf, OUTCOMES
                break
            node.bounds[1, k] = _with_floors(node.trial.costs, floors, parts) if raised < cutoff else np.inf
            if node.bounds[1, k] < cutoff:
                size, alive = size + (1 - (raised - cost) / (cutoff - cost)) ** 4, alive + 1
        if size < least or alive <= 1:
            least = size
            for k in range(OUTCOMES):
                node.outcomes[0, k], node.bounds[0, k] = node.outcomes[1, k], node.bounds[1, k]
        if alive <= 1:
            break
    return bool(least < np.inf)


@inlined
def _try(relaxation: Relaxation, node: Node, count: int, one: int, other: int, outcome: int, cutoff: float) -> float:
    decision, decisions = node.decisions[count], node.decisions[: count + 1]
    decision.first = NOBODY if outcome == 0 else other if outcome == 3 else one
    decision.second, decision.avoids = one if outcome in (0, 3) else other, outcome < 2
    node.outcomes[1, outcome] = decision
    copy_runs(node.runs, node.trial)
    relaxation.steps[0] += len(node.runs.starts) // 16
    if other == NOBODY and outcome > 1:
        return np.inf
    if not decide(relaxation, node.trial, decision) and decision.second == NOBODY:
        return _IDLE
    if not decision.avoids and deadlocked(relaxation, node.trial, decisions, node.waiting):
        return np.inf
    return propagate(relaxation, node.trial, decisions, cutoff)


@inlined
def _with_floors(costs: Floats, floors: Floats, parts: Ints) -> float:
    total = 0.0
    for part in range(len(floors)):
        cost = 0.0
        for train in range(parts[part], parts[part + 1]):
            cost += costs[train]
        total += max(cost, floors[part])
    return total


@inner
def _route_all(relaxation: Relaxation, runs: Runs) -> None:
    """Give each train a quickest route that keeps clear of the others if it can, so that few conflicts are idle."""
    visits, trains = relaxation.visits.visits, len(runs.costs)
    for turn in range(2 * trains):
        for visit in visits:
            if turn == 0 or visit.train == turn % trains:
                visit.start, visit.end = NEVER, -1
        _route(relaxation, runs, turn % trains)


@inlined
def _route(relaxation: Relaxation, runs: Runs, train: int) -> None:
    tables, marks, visits = relaxation.tables, relaxation.marks, relaxation.visits
    first, last = tables.outside[train], tables.outside[train + 1] - 1
    for k in range(first, last + 1):
        marks[k].clashes, marks[k].parent = 0 if k == first else NEVER, first
    for k in range(first, last):
        operation = tables.operations[k]
        for arc in range(operation.first_successor, operation.end_successor):
            successor = tables.successors[arc]
            leaves = runs.starts[successor]
            if runs.open[arc] and runs.starts[k] + operation.duration <= leaves < NEVER:
                clashes = marks[k].clashes + _clashes(relaxation, k, runs.starts[k], leaves)
                if clashes < marks[successor].clashes:
                    marks[successor].clashes, marks[successor].parent = clashes, k
    k, following, leaves = last, last, NEVER
    while k != first:
        for use in range(tables.operations[k].first_use, tables.operations[k].end_use):
            visit = visits.visits[visits.of_use[use]]
            visit.next = following if visit.start == NEVER else visit.next
            visit.start, visit.end = runs.starts[k], max(visit.end, leaves + tables.uses[use].release)
        k, following, leaves = marks[k].parent, k, runs.starts[k]


@inlined
def _clashes(relaxation: Relaxation, number: int, start: int, leaves: int) -> int:
    tables, visits, count = relaxation.tables, relaxation.visits.visits, 0
    for use in range(tables.operations[number].first_use, tables.operations[number].end_use):
        visit, end = visits[relaxation.visits.of_use[use]], leaves + tables.uses[use].release
        for k in range(visit.first_rival, visit.end_rival):
            count += (visits[k].start <= end) & (start <= visits[k].end)
        relaxation.steps[0] += 1 + (visit.end_rival - visit.first_rival) // 4
    return count


@inner
def _find_conflicts(relaxation: Relaxation, node: Node, count: int) -> None:
    """Visits that only touch count too, since their order may yet make a swap.

    Visits can overlap though their order is decided, if the leader could leave sooner by another route. Then the
    conflict is whether it takes this one.
    """
    visits, trains = relaxation.visits.visits, len(node.runs.costs)
    for conflict in node.conflicts:
        conflict.one, conflict.merit = NOBODY, -NEVER
    for one in range(len(visits)):
        for other in range(one + 1, visits[one].end_rival):
            a, b = visits[one], visits[other]
            depth = min(a.end - b.start, b.end - a.start)
            if depth < 0 or a.train == b.train:
                continue
            leader, pair = _leader(node.decisions[:count], one, other), (one, other)
            if leader != NOBODY:
                if depth == 0:
                    continue
                pair, depth = (len(visits) + visits[leader].next, NOBODY), -1
            for k, merit in enumerate((depth, -max(a.start, b.start))):
                conflict = node.conflicts[2 * (a.train * trains + b.train) + k]
                if merit > conflict.merit:
                    conflict.one, conflict.other, conflict.merit = pair[0], pair[1], merit
    for k in range(0, len(node.conflicts), 2):
        if node.conflicts[k].one == node.conflicts[k + 1].one:
            node.conflicts[k + 1].one = NOBODY


@inlined
def _leader(decisions: Records, one: int, other: int) -> int:
    for decision in decisions:
        if min(decision.first, decision.second) == one and max(decision.first, decision.second) == other:
            return int(decision.first)
    return NOBODY
