"""A lower bound: each train alone, plus the time that pairs of trains must lose to each other.

If trains ``i`` and ``j`` lose at least ``c[i, j]`` together, every timetable loses at least the weight of the heaviest
fractional matching of ``c``, which is half that of the heaviest assignment.
"""

import math

import numpy as np

from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Budget
from railplan.models.timetable import paths, slots
from railplan.models.timetable.data import ProblemData, TrainGraph, empty_graph
from railplan.models.timetable.pairs import Pairs


def pairwise_loss(pairs: Pairs, graph: TrainGraph, most: float, budget: Budget) -> float:
    """Weighted time that every timetable loses against each train running alone.

    ``graph`` shows which trains meet, and ``most`` is what a known timetable loses.
    """
    data, alone, empty = pairs.data, pairs.alone, empty_graph(pairs.data)
    enough = {
        (i, j): min(most, _giving_way(data, empty, alone, i, j), _giving_way(data, empty, alone, j, i))
        for i, j in _neighbours(graph)
        if not budget.deadline.passed()
    }
    losses = np.zeros((len(alone), len(alone)))
    for i, j in sorted(enough, key=enough.__getitem__, reverse=True):
        if not enough[i, j] or not budget.lasts():
            break
        losses[i, j] = losses[j, i] = max(0.0, pairs.loss(i, j, enough[i, j], budget))
    if not losses.any():
        return 0.0
    from scipy.optimize import linear_sum_assignment

    return float(losses[linear_sum_assignment(losses, maximize=True)].sum() / 2)


def _neighbours(graph: TrainGraph) -> list[tuple[int, int]]:
    """The pairs that follow each other on some block."""
    orders = (trains[:count] for trains, count in zip(graph.passages["train"], graph.tally["passages"], strict=False))
    pairs = np.concatenate([np.column_stack([order[:-1], order[1:]]) for order in orders])
    return [(i, j) for i, j in np.unique(np.sort(pairs, axis=1), axis=0).tolist()]


def _giving_way(data: ProblemData, empty: TrainGraph, alone: Ints, i: int, j: int) -> float:
    """What ``j`` loses if ``i`` has one of its best paths. The pair need never lose more."""
    paths.best_path(data, empty, i, paths.Limits())
    slots.place(empty.passages, empty.tally, empty.times, data.trains, i)
    journey = paths.best_path(data, empty, j, paths.Limits())
    empty.tally["passages"] = 0
    return math.inf if journey == paths.NO_PATH else float(data.trains["weight"][j] * (journey - alone[j]))
