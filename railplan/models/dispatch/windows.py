"""A window on a plan: a stretch of its list of events, in which trains are taken out and put back.

Each train keeps the operations that it is in when the window opens and closes. Whatever happens inside, the order of
the events before and after the window therefore stays valid, and only their times change.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.dispatch import paths, slots, timing
from railplan.models.dispatch.paths import NO_PATH, Finder, Style, Trip
from railplan.models.dispatch.slots import Slots
from railplan.models.dispatch.tables import CLOCK, EVENT, NEVER, NOBODY, Tables
from railplan.models.solving.arrays import Flags, Ints, Records
from railplan.models.solving.kernels import inlined, inner

_STEPS_FOR_A_GAP = 5


class Window(NamedTuple):
    before: Records
    """The clocks when the window opens."""
    after: Records
    """The clocks when it closes, in the plan that it was opened on."""
    dues: Records
    """The latest that those may be without cost to the rest of the plan."""
    opening: Records
    """``before``, but trains that are taken out leave their resources as soon as they can."""
    clocks: Records
    targets: Ints
    absent: Flags
    events: Records
    """The window as it is being changed."""
    table: Slots
    finder: Finder
    steps: Ints
    """The work done, in one item."""


def new_window(tables: Tables) -> Window:
    trains = len(tables.outside) - 1
    before, after, dues, opening, clocks = np.zeros((5, tables.clock_count), CLOCK)
    return Window(
        before,
        after,
        dues,
        opening,
        clocks,
        targets=tables.outside[1:] - 1,
        absent=np.zeros(trains, np.bool_),
        events=np.zeros(len(tables.operations) + 1, EVENT),
        table=slots.new_slots(tables),
        finder=paths.new_finder(tables),
        steps=np.zeros(1, np.int64),
    )


@inner
def open_window(tables: Tables, window: Window, plan: Records, first: int, end: int, gain: int) -> None:
    """A later event with less slack than ``gain`` counts as one that it would pay to bring forward."""
    timing.reset_clocks(tables, window.before)
    timing.run_clocks(tables, window.before, plan[:first])
    timing.copy_records(window.before, window.after)
    timing.run_clocks(tables, window.after, plan[first:end])
    timing.clear_dues(window.dues)
    for k in range(len(plan) - 1, end - 1, -1):
        timing.step_back(tables, window.dues, plan[k], gain)
    for train in range(len(window.targets)):
        window.targets[train], window.absent[train] = window.after[train].user, False
    window.steps[0] += len(plan)


@inner
def take_out(tables: Tables, window: Window, events: Records) -> int:
    """Copy the events of all but the absent trains into the window, and return their count."""
    count = 0
    for k in range(len(events)):
        window.events[count] = events[k]
        count += not window.absent[tables.operations[events[k].operation].train]
    window.steps[0] += len(events) // 2
    return count


@inner
def put_back(tables: Tables, window: Window, count: int, train: int, style: Style) -> int:
    """Insert an absent train by its best path. Returns the new count of events, or ``NO_PATH``."""
    start, target, finder = window.before[train].user, window.targets[train], window.finder
    _shift_left(tables, window, count)
    events = window.events[:count]
    timing.copy_records(window.dues, window.clocks)
    for k in range(count - 1, -1, -1):
        events[k].due, events[k].weight = timing.step_back(tables, window.clocks, events[k], 0)
    slots.want_resources(tables, window.table.rows, start, target)
    slots.open_rows(window.table, window.opening, train, count)
    slots.fill_rows(tables, window.table, events)
    slots.close_rows(window.table, window.dues, train, count)

    due, weight = window.dues[train].time - tables.operations[target].duration, window.dues[train].weight
    arrived = window.after[train].time - tables.operations[target].duration
    trip = Trip(np.int64(start), target, window.before[train].time, arrived, due, weight * finder.urgency[train])  # type: ignore[arg-type]
    finder.tally[0].steps = 0
    last = paths.best_path(tables, window.table, finder, events, trip, style)
    window.steps[0] += 2 * count + len(window.clocks) // 2 + _STEPS_FOR_A_GAP * finder.tally[0].steps
    if last == NO_PATH:
        return NO_PATH
    window.absent[train] = False
    return paths.insert_path(finder.labels, last, window.events, count)


@inner
def _shift_left(tables: Tables, window: Window, count: int) -> None:
    """Time and sort the window without its absent trains, and note who holds what when it opens."""
    rows = window.table.rows
    timing.copy_records(window.before, window.opening)
    for k in range(len(rows)):
        rows[k].holder = NOBODY
    for train in range(len(window.absent)):
        operation = tables.operations[window.before[train].user]
        for k in range(operation.first_use, operation.end_use):
            use = tables.uses[k]
            if window.absent[train]:
                clock = window.opening[use.clock]
                clock.time, clock.user = max(clock.time, window.before[train].time + use.release), train
            else:
                rows[use.clock].holder = train
    timing.copy_records(window.opening, window.clocks)
    timing.retime(tables, window.clocks, window.events[:count])
    timing.sort_by_time(window.events, count)
    window.steps[0] += count


@inner
def window_cost(tables: Tables, window: Window, count: int, rest: Records) -> float:
    """Time the window. Returns its cost, plus the change that it makes to the cost of the ``rest`` of the plan."""
    timing.copy_records(window.before, window.clocks)
    cost = timing.retime(tables, window.clocks, window.events[:count])
    horizon = _horizon(window.clocks, window.after)
    window.steps[0] += count + len(window.clocks) // 4
    return cost + timing.cost_change(tables, window.clocks, rest, horizon, window.steps)


@inlined
def _horizon(clocks: Records, were: Records) -> int:
    """The latest time on a clock that has changed."""
    horizon = -NEVER
    for k in range(len(clocks)):
        if clocks[k].time != were[k].time or clocks[k].user != were[k].user:
            horizon = max(horizon, clocks[k].time, were[k].time)
    return horizon
