"""The best path for one train through the gaps between the others: A* over (operation, gap).

A label is a way to start an operation in a gap. From label (t, p) at operation u, successor v starts in each gap
that opens at a position p' between p and the end of u's gap, at

    t' = max(t + duration(u), earliest(v), when v's resources are free).

The train may stay on u until after the follower there would have taken it. That is priced from the follower's due
time, and a train that is delayed at several places is charged for the worst of them only.
"""

from typing import Any, NamedTuple

import numpy as np

from railplan.models.dispatch.slots import Slots, find_gap
from railplan.models.dispatch.tables import NEVER, NOBODY, Tables
from railplan.models.dispatch.timing import start_cost
from railplan.models.solving.arrays import Floats, Records, record_type
from railplan.models.solving.kernels import inlined, inner

NO_PATH = -1

_LABEL = record_type(
    int64=["time", "clear", "due", "push"],
    float64=["cost", "charge"],
    uint32=["operation"],
    int32=["position", "limit", "follower", "parent", "depth", "rival", "charged", "last_charge", "older_charge"],
    float32=["weight"],
    bool=["beaten"],
)
"""``rival`` is the label made before it at the same operation. A label that delays train ``charged`` more than its
ancestors did holds the ``push`` and its ``charge``; ``last_charge`` and ``older_charge`` chain such labels."""
_AHEAD = record_type(int64=["run", "soonest"], int32=["newest"])
"""For an operation: the least time to the target, the earliest time at the target, and its newest label."""
_QUEUED = record_type(float64=["rank"], int64=["label"])
_TIE = 1e-6
_LABELS_FOR_EACH_OPERATION = 400


class Finder(NamedTuple):
    labels: Records
    queue: Records
    ahead: Records
    urgency: Floats
    """For each train, a factor on the price of delaying it."""
    tally: Records


class Trip(NamedTuple):
    """A train's part of a window: it is in operation ``start`` until ``ready``, and must end in ``target``."""

    start: int
    target: int
    ready: int
    arrived: int
    """When it reached the target before it was taken out."""
    due: int
    weight: float
    """The cost of each second by which it reaches the target after ``due``."""


class Style(NamedTuple):
    """``own`` and ``others`` price a second of the train's or another's delay that the objective does not feel."""

    own: float
    others: float
    most_labels: int = NEVER
    toll: float = 0.0
    """A price on a quarter of the alternative operations, which ``salt`` picks."""
    salt: int = 0
    dawdle: float = 0.0
    """The share of its spare time for which the train is held back at a random place, to let others by."""
    leave_by: int = NEVER
    """The last position for the train's first event."""


def new_finder(tables: Tables) -> Finder:
    room = _LABELS_FOR_EACH_OPERATION * int(np.diff(tables.outside).max(initial=0)) + 20 * len(tables.operations)
    return Finder(
        labels=np.zeros(room, _LABEL),
        queue=np.zeros(room, _QUEUED),
        ahead=np.zeros(len(tables.operations), _AHEAD),
        urgency=np.ones(len(tables.outside)),
        tally=np.zeros(1, record_type(int64=["labels", "queued", "steps"])),
    )


@inner
def best_path(tables: Tables, table: Slots, finder: Finder, events: Records, trip: Trip, style: Style) -> int:
    """Returns the label at the target, or ``NO_PATH``."""
    labels, tally, count = finder.labels, finder.tally[0], len(events)
    _look_ahead(tables, finder.ahead, trip)
    held_at, held_until = _hold(tables, finder.ahead, trip, style.dawdle)
    first, operation = labels[0], tables.operations[trip.start]
    first.operation, first.time, first.position, first.cost = trip.start, trip.ready - operation.duration, 0, 0.0
    first.depth, first.last_charge, first.beaten = 0, NOBODY, False
    find_gap(tables, table, operation, first, count)
    first.limit, tally.labels, tally.queued = min(first.limit, style.leave_by), 1, 0
    _enqueue(finder.queue, tally, 0.0, 0)
    while tally.queued:
        parent = _dequeue(finder.queue, tally)
        if labels[parent].beaten:
            continue
        if labels[parent].operation == trip.target:
            return parent
        operation = tables.operations[labels[parent].operation]
        for k in range(operation.first_successor, operation.end_successor):
            successor, position = tables.successors[k], labels[parent].position
            if successor > trip.target or finder.ahead[successor].run == NEVER:
                continue
            while position <= labels[parent].limit:
                if tally.labels >= min(style.most_labels, len(labels)):
                    return NO_PATH
                label = labels[tally.labels]
                label.operation, label.position, label.parent = successor, position, parent
                free, leader = find_gap(tables, table, tables.operations[successor], label, count)
                tally.steps += 1
                if label.position > labels[parent].limit:
                    break
                position = label.limit + 1
                if successor != trip.target or label.limit == count:
                    pushed = _last_charge(finder, labels[parent], leader)
                    free += 0 if pushed == NOBODY else labels[pushed].push
                    _price(tables, finder, label, max(free, held_until) if successor >= held_at else free, style)
                    if _is_new(finder, label, events):
                        _enqueue(finder.queue, tally, _rank(tables, finder, label, trip, style), tally.labels)
                        tally.labels += 1
    return NO_PATH


@inlined
def _look_ahead(tables: Tables, ahead: Records, trip: Trip) -> None:
    for number in range(trip.target, trip.start - 1, -1):
        operation = tables.operations[number]
        run, soonest = (0, 0) if number == trip.target else (NEVER, NEVER)
        for k in range(operation.first_successor, operation.end_successor):
            successor = tables.successors[k]
            if successor <= trip.target:
                run = min(run, ahead[successor].run + operation.duration)
                soonest = min(soonest, ahead[successor].soonest)
        own = ahead[number]
        own.run, own.soonest, own.newest = run, max(soonest, operation.earliest + run), NOBODY


@inlined
def _hold(tables: Tables, ahead: Records, trip: Trip, dawdle: float) -> tuple[int, int]:
    """An operation, and a time before which the train may not start it or any later one."""
    number = trip.start + 1 + int(np.random.random() ** 2 * (trip.target - trip.start))
    if not dawdle or ahead[number].run == NEVER:
        return number, 0
    earliest = max(tables.operations[number].earliest, trip.ready + ahead[trip.start].run - ahead[number].run)
    spare = max(trip.arrived, ahead[number].soonest) - ahead[number].run - earliest
    return number, earliest + int(dawdle * spare)


@inlined
def _last_charge(finder: Finder, label: Any, train: int) -> int:
    """The label at which the path has delayed the train most, or ``NOBODY``."""
    k: int = label.last_charge
    while k != NOBODY and finder.labels[k].charged != train:
        k = finder.labels[k].older_charge
    return k


@inlined
def _charge(finder: Finder, label: Any, leaves: int, style: Style) -> tuple[float, float]:
    """The price of the delay to the label's follower, and how much of it the path has not yet been charged."""
    if leaves <= label.clear:
        return 0.0, 0.0
    charge = style.others * (leaves - label.clear)
    if leaves > label.due:
        charge += finder.urgency[label.follower] * label.weight * (leaves - label.due)
    k = _last_charge(finder, label, label.follower)
    return charge, charge if k == NOBODY else max(0.0, charge - finder.labels[k].charge)


@inlined
def _price(tables: Tables, finder: Finder, label: Any, free: int, style: Style) -> None:
    parent, operation = finder.labels[label.parent], tables.operations[label.operation]
    label.time = max(parent.time + tables.operations[parent.operation].duration, operation.earliest, free)
    label.charge, unpaid = _charge(finder, parent, label.time, style)
    label.cost = parent.cost + unpaid + start_cost(tables, operation, label.time)
    if style.toll > 0 and (label.operation * style.salt >> 20) & 3 == 0:
        left = tables.operations[parent.operation]
        label.cost += style.toll * (left.end_successor > left.first_successor + 1)
    label.depth, label.beaten, label.last_charge = parent.depth + 1, False, parent.last_charge
    if unpaid > 0:
        older, label.push = parent.last_charge, label.time - parent.clear
        if older != NOBODY and finder.labels[older].charged == parent.follower:
            older = finder.labels[older].older_charge
        label.charged, label.last_charge, label.older_charge = parent.follower, finder.tally[0].labels, older


@inlined
def _is_new(finder: Finder, label: Any, events: Records) -> bool:
    """Whether no label in the same gap is as early and as cheap. If so it joins them, and marks those that it beats."""
    ahead = finder.ahead[label.operation]
    k = ahead.newest
    while k != NOBODY:
        rival = finder.labels[k]
        if rival.limit == label.limit:
            if _beats(rival, label, events):
                return False
            rival.beaten |= _beats(label, rival, events)
        k = rival.rival
    label.rival, ahead.newest = ahead.newest, finder.tally[0].labels
    return True


@inlined
def _beats(one: Any, other: Any, events: Records) -> bool:
    """A later position is a drawback only among the events of one instant."""
    if one.time > other.time or one.cost > other.cost:
        return False
    return bool(one.position <= other.position or events[one.position - 1].time < other.time)


@inlined
def _rank(tables: Tables, finder: Finder, label: Any, trip: Trip, style: Style) -> float:
    """The cost so far and the least to come. Of equals the furthest goes first, and chance picks among tracks."""
    ahead = finder.ahead[label.operation]
    arrives = max(label.time + ahead.run, ahead.soonest)
    rank = label.cost + style.own * (arrives - finder.ahead[trip.start].soonest)
    rank += trip.weight * max(0, arrives - trip.due)
    if label.operation != trip.target:
        rank += start_cost(tables, tables.operations[trip.target], arrives)
        rank += _charge(finder, label, label.time + tables.operations[label.operation].duration, style)[1]
    return float(rank - _TIE * (label.depth + np.random.random()))


@inlined
def _enqueue(queue: Records, tally: Any, rank: float, label: int) -> None:
    """The queue is a binary heap."""
    place = tally.queued
    tally.queued += 1
    while place and queue[(place - 1) >> 1].rank > rank:
        queue[place] = queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    queue[place].rank, queue[place].label = rank, label


@inlined
def _dequeue(queue: Records, tally: Any) -> int:
    tally.queued -= 1
    label, last, place = queue[0].label, tally.queued, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += queue[child + 1].rank < queue[child].rank
        if queue[child].rank >= queue[last].rank:
            break
        queue[place] = queue[child]
        place = child
    queue[place] = queue[last]
    return int(label)


@inner
def insert_path(labels: Records, last: int, events: Records, count: int) -> int:
    """Put the path's events into the list, each as near to its time as its gaps allow. Returns the new count."""
    label, position = labels[last], count
    while label.depth:
        parent = labels[label.parent]
        while position > label.position and (position > parent.limit or events[position - 1].time > label.time):
            position -= 1
            events[position + label.depth] = events[position]
        event = events[position + label.depth - 1]
        event.operation, event.left, event.time = label.operation, parent.operation, label.time
        label = parent
    return int(count + labels[last].depth)
