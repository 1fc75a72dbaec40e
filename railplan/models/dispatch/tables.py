"""A problem as arrays for the kernels, and a plan as a list of events.

All trains' operations are numbered in one series. Each train's begin with one that the problem does not have,
*outside*, which holds nothing and leads to its entry, so that every event leaves one operation and starts another.
Trains and resources share a second series, that of the *clocks*: the trains come first.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch.problem import DispatchProblem, Event, Operation
from railplan.models.solving.arrays import Ints, Records, record_type

NEVER = 2**60
NOBODY = -1

_OPERATION = record_type(
    int64=["earliest", "latest", "duration"],
    uint32=["train", "first_use", "end_use", "first_successor", "end_successor", "first_cost", "end_cost"],
)
_USE = record_type(int64=["release"], uint32=["clock"])
_COST = record_type(int64=["threshold"], float64=["coeff", "increment", "slope"])
EVENT = record_type(
    int64=["time", "due"], uint32=["operation", "left"], int32=["blocker", "cause"], float32=["wait", "weight"]
)
"""``left`` is the operation that the event ends, ``cause`` the clock that sets its time, and ``blocker`` the train that
it has a ``wait`` for. Each second that it is put off beyond ``due`` is expected to cost ``weight``."""
CLOCK = record_type(int64=["time"], int32=["user"], float32=["weight", "flow"])
"""When a train may move on, and the operation that it is in; or when a resource is free, and the train that left it.
Going backward, it is the latest that this may be, with the ``weight`` and ``flow`` of the event that depends on it."""

_OUTSIDE = Operation(successors=(0,))


class Tables(NamedTuple):
    operations: Records
    uses: Records
    successors: Records
    costs: Records
    outside: Ints
    """Each train's first operation, and at the end the number of operations."""
    clock_count: int
    penalty: float
    """What the search pays for each second by which an operation starts after its ``start_ub``."""


def tables_of(problem: DispatchProblem) -> Tables:
    outside = np.cumsum([0, *(len(operations) + 1 for operations in problem.trains)])
    clocks: dict[str, int] = {}
    rows: list[tuple[int, ...]] = []
    uses: list[tuple[int, int]] = []
    successors: list[int] = []
    for train, operations in enumerate(problem.trains):
        entry = int(outside[train]) + 1
        for operation in (_OUTSIDE, *operations):
            first_use, first_successor = len(uses), len(successors)
            for resource, release in release_times(operation).items():
                uses.append((release, clocks.setdefault(resource, len(problem.trains) + len(clocks))))
            successors += [entry + successor for successor in dict.fromkeys(operation.successors)]
            latest = NEVER if operation.start_ub is None else operation.start_ub
            spans = first_use, len(uses), first_successor, len(successors), 0, 0
            rows.append((operation.start_lb, latest, operation.min_duration, train, *spans))
    table = np.array(rows, _OPERATION)
    costs = _costs(problem, table, outside)
    penalty = 1 + problem.longest_wait * costs["coeff"].sum() + costs["increment"].sum()
    clock_count = len(problem.trains) + len(clocks)
    return Tables(table, np.array(uses, _USE), np.array(successors, np.uint32), costs, outside, clock_count, penalty)


def release_times(operation: Operation) -> dict[str, int]:
    """A resource that is listed twice has the longer of its release times."""
    found: dict[str, int] = {}
    for use in operation.resources:
        found[use.resource] = max(use.release_time, found.get(use.resource, 0))
    return found


def mean_duration(operations: Records) -> float:
    """Of the operations that take time. It is the problem's own unit of time."""
    durations = operations["duration"]
    return float(durations.sum() / np.count_nonzero(durations)) if durations.any() else 1.0


def _costs(problem: DispatchProblem, operations: Records, outside: Ints) -> Records:
    """In order of operation, whose spans are filled in. ``slope`` stands for the step in estimates."""
    ordered, unit = sorted(problem.objective, key=lambda cost: (cost.train, cost.operation)), mean_duration(operations)
    owners, each = [outside[cost.train] + 1 + cost.operation for cost in ordered], np.arange(len(operations))
    operations["first_cost"] = np.searchsorted(owners, each)
    operations["end_cost"] = np.searchsorted(owners, each, side="right")
    return np.array([(c.threshold, c.coeff, c.increment, c.coeff + c.increment / unit) for c in ordered], _COST)


def event_list(tables: Tables, events: Iterable[Event]) -> Records:
    """The events in their order, not yet timed."""
    at, rows = tables.outside.tolist(), []
    for event in events:
        operation = int(tables.outside[event.train]) + 1 + event.operation
        rows.append((0, 0, operation, at[event.train], NOBODY, NOBODY, 0, 0))
        at[event.train] = operation
    return np.array(rows, EVENT)


def plan_events(tables: Tables, events: Records) -> tuple[Event, ...]:
    trains = tables.operations["train"][events["operation"]]
    columns = events["time"], trains, events["operation"] - tables.outside[trains] - 1
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return tuple(Event(time=time, train=train, operation=operation) for time, train, operation in rows)


def part_of(tables: Tables, trains: Sequence[int]) -> Tables:
    """The tables of these trains alone, in this order. Resources keep their clocks."""
    sizes = np.diff(tables.outside)[list(trains)]
    outside = np.cumsum([0, *sizes])
    shifts = np.repeat(tables.outside[list(trains)] - outside[:-1], sizes)
    operations = tables.operations[np.arange(outside[-1]) + shifts]
    operations["train"] = np.repeat(np.arange(len(trains)), sizes)
    uses, arcs = _closed_up(operations, "use"), _closed_up(operations, "successor")
    successors = tables.successors[arcs] - np.repeat(
        shifts, operations["end_successor"] - operations["first_successor"]
    )
    return tables._replace(
        operations=operations, uses=tables.uses[uses], successors=successors.astype(np.uint32), outside=outside
    )


def _closed_up(operations: Records, item: str) -> Ints:
    """Make the operations' spans of an item follow each other, and return where those items were."""
    firsts = operations[f"first_{item}"].astype(np.int64)
    counts = operations[f"end_{item}"] - firsts
    ends = np.cumsum(counts)
    operations[f"first_{item}"], operations[f"end_{item}"] = ends - counts, ends
    return np.arange(ends[-1]) + np.repeat(firsts - (ends - counts), counts)
