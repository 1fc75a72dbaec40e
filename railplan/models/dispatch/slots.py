"""Who holds each resource when, between which a train that is being inserted must find its gaps.

A *position* is a place in the list of events: an event inserted at position p comes just before event p. Gaps are
ranges of positions, not of times, so ties and swaps are exact, and a gap that is too short can be widened by
delaying the train that ends it.
"""

from typing import Any, NamedTuple

import numpy as np

from railplan.models.dispatch.tables import NEVER, NOBODY, Tables
from railplan.models.solving.arrays import Records, record_type
from railplan.models.solving.kernels import inlined, inner

_SLOT = record_type(int64=["start", "due", "free"], int32=["taken", "left", "train"], float32=["weight"])
"""One train's stay on a resource, from event ``taken`` to event ``left``."""
_ROW = record_type(uint32=["first", "last"], int32=["holder"], bool=["wanted"])
"""A resource's slots. The first stands for all before the window, and the last for all after it. ``holder`` is the
train that is on the resource when the window opens."""


class Slots(NamedTuple):
    slots: Records
    rows: Records


def new_slots(tables: Tables) -> Slots:
    room = np.bincount(tables.uses["clock"], minlength=tables.clock_count) + 2
    rows = np.zeros(tables.clock_count, _ROW)
    rows["first"] = np.cumsum(room) - room
    return Slots(np.zeros(room.sum(), _SLOT), rows)


@inner
def want_resources(tables: Tables, rows: Records, first: int, last: int) -> None:
    """Mark the resources of the operations from ``first`` to ``last``, and no others."""
    for k in range(len(rows)):
        rows[k].wanted = False
    for k in range(tables.operations[first].first_use, tables.operations[last].end_use):
        rows[tables.uses[k].clock].wanted = True


@inner
def open_rows(table: Slots, opening: Records, train: int, count: int) -> None:
    for k in range(len(table.rows)):
        row = table.rows[k]
        if row.wanted:
            row.last = row.first
            slot = table.slots[row.first]
            slot.taken, slot.left, slot.train = -1, -1 if row.holder == NOBODY else count, row.holder
            slot.free = 0 if opening[k].user == train else opening[k].time


@inner
def fill_rows(tables: Tables, table: Slots, events: Records) -> None:
    """A train that keeps a resource from one operation to the next has one slot on it."""
    slots, rows = table
    for position in range(len(events)):
        event = events[position]
        operation, left = tables.operations[event.operation], tables.operations[event.left]
        for k in range(left.first_use, left.end_use):
            row = rows[tables.uses[k].clock]
            if row.wanted:
                slot = slots[row.last]
                slot.left, slot.free = position, max(slot.free, event.time + tables.uses[k].release)
        for k in range(operation.first_use, operation.end_use):
            row = rows[tables.uses[k].clock]
            if row.wanted:
                slot = slots[row.last]
                if slot.left != position:
                    row.last, free = row.last + 1, slot.free
                    slot = slots[row.last]
                    slot.taken, slot.train, slot.free = position, operation.train, free
                    slot.start, slot.due, slot.weight = event.time, event.due, event.weight
                slot.left = len(events)


@inner
def close_rows(table: Slots, dues: Records, train: int, count: int) -> None:
    for k in range(len(table.rows)):
        row = table.rows[k]
        if row.wanted:
            row.last += 1
            slot = table.slots[row.last]
            slot.taken, slot.left, slot.train, slot.weight = count, count + 1, dues[k].user, dues[k].weight
            slot.start = slot.due = NEVER if dues[k].user == train else dues[k].time


@inlined
def _slot_after(table: Slots, row: Any, position: int) -> int:
    """The first that is not left before the position."""
    low, high = np.int64(row.first), np.int64(row.last)
    while low < high:
        middle = (low + high) >> 1
        if table.slots[middle].left < position:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def find_gap(tables: Tables, table: Slots, operation: Any, gap: Any, count: int) -> tuple[int, int]:
    """Move ``gap.position`` on to where all of the operation's resources are free, and return when, and after whom.

    The gap lasts to position ``gap.limit``. To stay after ``gap.clear`` delays another train, and to stay after
    ``gap.due`` costs ``gap.weight`` a second; ``gap.follower`` is that train.
    """
    k, free, leader = operation.first_use, 0, NOBODY
    gap.limit, gap.clear, gap.due, gap.follower, gap.weight = count, NEVER, NEVER, NOBODY, 0.0
    while k < operation.end_use and gap.position <= count:
        use = tables.uses[k]
        place = _slot_after(table, table.rows[use.clock], gap.position)
        slot = table.slots[place]
        if slot.taken < gap.position:
            gap.position, gap.limit, gap.clear, gap.due = slot.left + 1, count, NEVER, NEVER
            k = operation.first_use
            continue
        if table.slots[place - 1].free > free:
            free, leader = table.slots[place - 1].free, table.slots[place - 1].train
        gap.limit, gap.clear = min(gap.limit, slot.taken), min(gap.clear, slot.start - use.release)
        if slot.due - use.release < gap.due:
            gap.due, gap.follower, gap.weight = slot.due - use.release, slot.train, slot.weight
        k += 1
    return free, leader
