"""The trains' free runs under some decisions. Their cost bounds that of every plan that keeps the decisions.

start(v) = max(earliest(v), min over open arcs (u, v) of start(u) + duration(u), clear(a) for each visit a that is
decided to precede one that v is part of), where clear(a) is the earliest that the train can have left and released a.
"""

from typing import Any, NamedTuple

import numpy as np

from railplan.models.dispatch.tables import NEVER, NOBODY, Tables
from railplan.models.dispatch.timing import start_cost
from railplan.models.dispatch.visits import Visits
from railplan.models.solving.arrays import Flags, Floats, Ints, Records, record_type
from railplan.models.solving.kernels import inlined, inner

DECISION = record_type(int64=["first", "second"], bool=["avoids"])
"""Visit ``first`` is made, and visit ``second`` is made after it, or else avoided. Either may be ``NOBODY``. The number
of visits plus that of an operation stands for the operation."""
_MOST_SWEEPS = 40
"""Times rise for ever around a deadlock. To stop early only weakens the bound."""
_ON_ROUTE, _THROUGH = 1, 2


class Runs(NamedTuple):
    starts: Ints
    open: Flags
    """For each arc, whether the decisions allow it."""
    costs: Floats
    stale: Flags
    """For each train, whether its starts must be worked out again."""


class Relaxation(NamedTuple):
    tables: Tables
    visits: Visits
    marks: Records
    """Scratch space for each operation."""
    steps: Ints


def new_runs(tables: Tables) -> Runs:
    trains = len(tables.outside) - 1
    starts, arcs = np.zeros(len(tables.operations), np.int64), np.ones(len(tables.successors), np.bool_)
    return Runs(starts, arcs, np.zeros(trains), np.ones(trains, np.bool_))


def new_relaxation(tables: Tables, visits: Visits) -> Relaxation:
    mark = record_type(int64=["time", "parent", "clashes"], float64=["cost"], int8=["behind", "ahead", "member"])
    return Relaxation(tables, visits, np.zeros(len(tables.operations), mark), np.zeros(1, np.int64))


@inner
def copy_runs(source: Runs, target: Runs) -> None:
    for k in range(len(source.starts)):
        target.starts[k] = source.starts[k]
    for k in range(len(source.open)):
        target.open[k] = source.open[k]
    for k in range(len(source.costs)):
        target.costs[k], target.stale[k] = source.costs[k], source.stale[k]


@inner
def _restrict(relaxation: Relaxation, runs: Runs, number: int, avoid: bool) -> bool:
    """Close the arcs that lie on no route through the visit, or on none that avoids it. Returns whether any closed."""
    tables, marks, train = relaxation.tables, relaxation.marks, _mark_members(relaxation, number)
    first, last = tables.outside[train], tables.outside[train + 1] - 1
    marks[first].behind, marks[last].ahead = _ON_ROUTE, _ON_ROUTE
    for k in range(first, last + 1):
        marks[k].behind = _past(marks[k].behind, marks[k].member, avoid)
        for arc in range(tables.operations[k].first_successor, tables.operations[k].end_successor):
            marks[tables.successors[arc]].behind |= marks[k].behind * runs.open[arc]
    closed = False
    for k in range(last, first - 1, -1):
        for arc in range(tables.operations[k].first_successor, tables.operations[k].end_successor):
            behind, ahead = marks[k].behind, marks[tables.successors[arc]].ahead * runs.open[arc]
            marks[k].ahead |= ahead
            if runs.open[arc] and not (behind and ahead and (avoid or (behind | ahead) & _THROUGH)):
                runs.open[arc], closed = False, True
        marks[k].ahead = _past(marks[k].ahead, marks[k].member, avoid)
    runs.stale[train] = True
    relaxation.steps[0] += last - first
    return closed


@inlined
def _mark_members(relaxation: Relaxation, number: int) -> int:
    """Clear the marks of the visit's train, mark the visit's operations, and return the train."""
    tables, marks, (visits, parts, _) = relaxation.tables, relaxation.marks, relaxation.visits
    single = number - len(visits)
    train: int = tables.operations[single].train if single >= 0 else visits[number].train
    for k in range(tables.outside[train], tables.outside[train + 1]):
        marks[k].behind, marks[k].ahead, marks[k].member = 0, 0, k == single
    if single < 0:
        for k in range(visits[number].first_part, visits[number].end_part):
            marks[parts[k].operation].member = True
    return train


@inlined
def _past(reach: int, member: bool, avoid: bool) -> int:
    if not (member and reach):
        return reach
    return 0 if avoid else _ON_ROUTE | _THROUGH


@inner
def propagate(relaxation: Relaxation, runs: Runs, decisions: Records, cutoff: float) -> float:
    """Raise the starts until they keep the decisions, or their cost reaches the cutoff. Returns that cost."""
    visits, total = relaxation.visits, 0.0
    for _ in range(_MOST_SWEEPS):
        total, changed = 0.0, False
        for train in range(len(runs.costs)):
            if runs.stale[train]:
                runs.costs[train], runs.stale[train], changed = _run(relaxation, runs, train), False, True
                for decision in decisions:
                    if not decision.avoids and visits.visits[decision.first].train == train:
                        _hold_back(visits, runs, decision.second, _leaving(relaxation, runs, decision.first)[0])
            total += runs.costs[train]
        if total >= cutoff or not changed:
            break
    return total


@inlined
def _run(relaxation: Relaxation, runs: Runs, train: int) -> float:
    tables, marks = relaxation.tables, relaxation.marks
    first, last = tables.outside[train], tables.outside[train + 1] - 1
    for k in range(first, last + 1):
        marks[k].time, marks[k].cost = (0, 0.0) if k == first else (NEVER, np.inf)
    for k in range(first, last + 1):
        operation = tables.operations[k]
        start = max(runs.starts[k], marks[k].time, operation.earliest)
        if start > operation.latest or start >= NEVER:
            runs.starts[k], marks[k].cost = NEVER, np.inf
            continue
        runs.starts[k] = start
        marks[k].cost += start_cost(tables, operation, start)
        for arc in range(operation.first_successor, operation.end_successor):
            if runs.open[arc]:
                mark = marks[tables.successors[arc]]
                mark.time, mark.cost = min(mark.time, start + operation.duration), min(mark.cost, marks[k].cost)
    relaxation.steps[0] += last - first
    return float(marks[last].cost)


@inlined
def _hold_back(visits: Visits, runs: Runs, number: int, until: int) -> None:
    visit = visits.visits[number]
    for k in range(visit.first_part, visit.end_part):
        if runs.starts[visits.parts[k].operation] < until:
            runs.starts[visits.parts[k].operation], runs.stale[visit.train] = until, True


@inner
def _leaving(relaxation: Relaxation, runs: Runs, number: int) -> tuple[int, int]:
    """The earliest that a visit is clear, and the first operation that can end it."""
    tables, visits = relaxation.tables, relaxation.visits
    clear, first = NEVER, NEVER
    for k in range(visits.visits[number].first_part, visits.visits[number].end_part):
        part = visits.parts[k]
        operation = tables.operations[part.operation]
        for arc in range(operation.first_successor, operation.end_successor):
            successor, stays = tables.successors[arc], False
            for use in range(tables.operations[successor].first_use, tables.operations[successor].end_use):
                stays |= visits.of_use[use] == number
            if runs.open[arc] and not stays:
                leaves = max(runs.starts[part.operation] + operation.duration, runs.starts[successor])
                clear, first = min(clear, leaves + part.release), min(first, successor)
    relaxation.steps[0] += 2
    return clear, first


@inner
def deadlocked(relaxation: Relaxation, runs: Runs, decisions: Records, waiting: Ints) -> bool:
    """Whether the last decision closes a ring in which each train must take a resource before it can free the next.

    Times cannot show this when the ring takes no time: that is a swap.
    """
    visits, last = relaxation.visits, len(decisions) - 1
    for k in range(last + 1):
        waiting[k] = last - k
    done, reached = 0, 1
    while done < reached:
        taken, done = visits.visits[decisions[waiting[done]].second], done + 1
        taken_by = 0
        for k in range(taken.first_part, taken.end_part):
            if visits.parts[k].enters and runs.starts[visits.parts[k].operation] < NEVER:
                taken_by = visits.parts[k].operation
        for k in range(last + 1):
            decision = decisions[waiting[k]]
            if 0 < k < reached or decision.avoids or visits.visits[decision.first].train != taken.train:
                continue
            if taken_by <= _leaving(relaxation, runs, decision.first)[1]:
                if k == 0:
                    return True
                waiting[k], waiting[reached], reached = waiting[reached], waiting[k], reached + 1
    return False


@inner
def decide(relaxation: Relaxation, runs: Runs, decision: Any) -> bool:
    """Returns whether the decision closed any arc."""
    closed = False
    for number, avoid in ((decision.first, False), (decision.second, decision.avoids)):
        if number != NOBODY:
            closed |= _restrict(relaxation, runs, number, avoid)
    return closed
