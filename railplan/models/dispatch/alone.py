"""Each train's run on an empty railway."""

import numpy as np

from railplan.models.dispatch.tables import NEVER, Tables
from railplan.models.dispatch.timing import start_cost
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.kernels import in_place_kernel


def free_runs(tables: Tables) -> tuple[Ints, Floats]:
    """For each operation, its earliest start or ``NEVER``, and a lower bound on the cost of a run up to it."""
    starts, costs = np.full(len(tables.operations), NEVER), np.full(len(tables.operations), np.inf)
    starts[tables.outside[:-1]], costs[tables.outside[:-1]] = 0, 0
    _run_freely(tables, starts, costs)
    return starts, costs


@in_place_kernel
def _run_freely(tables: Tables, starts: Ints, costs: Floats) -> None:
    for number in range(len(starts)):
        operation = tables.operations[number]
        starts[number] = max(starts[number], operation.earliest)
        if starts[number] > operation.latest or starts[number] == NEVER:
            starts[number], costs[number] = NEVER, np.inf
            continue
        costs[number] += start_cost(tables, operation, starts[number])
        for k in range(operation.first_successor, operation.end_successor):
            successor = tables.successors[k]
            starts[successor] = min(starts[successor], starts[number] + operation.duration)
            costs[successor] = min(costs[successor], costs[number])


def by_first_need(tables: Tables, starts: Ints) -> list[int]:
    """The trains, in the order in which they first need a resource."""
    on_track = np.where(tables.operations["end_use"] > tables.operations["first_use"], starts, NEVER)
    return np.argsort(np.minimum.reduceat(on_track, tables.outside[:-1]), kind="stable").tolist()
