"""A lower bound: each train alone, plus what pairs of trains are sure to cost each other.

If trains ``i`` and ``j`` lose at least ``c[i, j]`` together, every timetable loses at least the weight of the heaviest
fractional matching of ``c``, which is half that of the heaviest assignment.
"""

import math

import numpy as np

from railplan.models.corridor.problem import CorridorProblem
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.models.solving.budget import Deadline
from railplan.models.timetable import paths, slots
from railplan.models.timetable.layout import Graph, Layout, empty_graph
from railplan.models.timetable.pairs import Pairs


def sure_loss(
    problem: CorridorProblem, layout: Layout, graph: Graph, alone: Ints, most: float, states: float, deadline: Deadline
) -> float:
    """Weighted time that every timetable loses against the trains ``alone``.

    ``graph`` shows which trains meet, ``most`` is what a known timetable loses, and ``states`` is the work budget.
    """
    empty, pairs = empty_graph(layout), Pairs(problem, layout, alone)
    enough = {
        (i, j): min(most, _giving_way(layout, empty, alone, i, j), _giving_way(layout, empty, alone, j, i))
        for i, j in _neighbours(graph)
        if not deadline.passed()
    }
    losses = np.zeros((len(alone), len(alone)))
    for i, j in sorted(enough, key=enough.__getitem__, reverse=True):
        if not enough[i, j] or pairs.states > states or deadline.passed():
            break
        losses[i, j] = losses[j, i] = max(0.0, pairs.loss(i, j, enough[i, j]))
    if not losses.any():
        return 0.0
    from scipy.optimize import linear_sum_assignment

    return float(losses[linear_sum_assignment(losses, maximize=True)].sum() / 2)


def _neighbours(graph: Graph) -> list[tuple[int, int]]:
    """The pairs that follow each other on some block."""
    orders = (trains[:count] for trains, count in zip(graph.passages["train"], graph.tally["passages"], strict=False))
    pairs = np.concatenate([np.column_stack([order[:-1], order[1:]]) for order in orders])
    return [(i, j) for i, j in np.unique(np.sort(pairs, axis=1), axis=0).tolist()]


def _giving_way(layout: Layout, empty: Graph, alone: Ints, i: int, j: int) -> float:
    """What ``j`` loses if ``i`` has one of its best paths. The pair need never lose more."""
    paths.best_path(layout, empty, i, -NO_LIMIT, NO_LIMIT, NO_LIMIT)
    slots.place(empty.passages, empty.tally, empty.times, layout.trains, i)
    journey = paths.best_path(layout, empty, j, -NO_LIMIT, NO_LIMIT, NO_LIMIT)
    empty.tally["passages"] = 0
    return math.inf if journey == paths.NO_PATH else float(layout.trains["weight"][j] * (journey - alone[j]))
