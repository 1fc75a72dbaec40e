"""Timing a list of events whose order is fixed: forward for the earliest times, backward for the latest.

Any list in which no train takes a resource that another holds can be run. Its times follow in one pass, so the order
alone is the plan, and no deadlock or swap can hide in it.
"""

from typing import Any, NamedTuple

import numpy as np

from railplan.models.dispatch.tables import CLOCK, NEVER, NOBODY, Tables
from railplan.models.solving.arrays import Floats, Ints, Records
from railplan.models.solving.kernels import in_place_kernel, inlined, inner


class Timed(NamedTuple):
    """A plan in the search. Of two, the one that sorts first by ``merit`` is better."""

    events: Records
    cost: float
    late: int
    """How many events start after their ``start_ub``. The cost includes a penalty for them."""

    @property
    def merit(self) -> tuple[bool, float]:
        return self.late > 0, self.cost


def timed(tables: Tables, events: Records) -> Timed:
    """Time and sort a whole plan in place. Its last item is not an event, but scratch space."""
    return Timed(events[:-1], *_settle(tables, np.zeros(tables.clock_count, CLOCK), events, len(events) - 1))


@inlined
def start_cost(tables: Tables, operation: Any, time: int) -> float:
    """The operation's part of the objective, and the penalty for a start after its window."""
    total = tables.penalty * (time - operation.latest) if time > operation.latest else 0.0
    for k in range(operation.first_cost, operation.end_cost):
        cost = tables.costs[k]
        if time >= cost.threshold:
            total += cost.coeff * (time - cost.threshold) + cost.increment
    return total


@inlined
def _happen(tables: Tables, clocks: Records, event: Any) -> tuple[int, int, int]:
    """Move the clocks past an event. Returns its time, the train that it waits for, and the clock that decides.

    time = max(earliest start, the train's last event + duration, another train's leaving of a resource + release)
    """
    operation, left = tables.operations[event.operation], tables.operations[event.left]
    own = clocks[operation.train]
    time, blocker = max(operation.earliest, own.time), NOBODY
    cause: int = operation.train if own.time >= operation.earliest else NOBODY
    for k in range(operation.first_use, operation.end_use):
        clock = clocks[tables.uses[k].clock]
        if clock.time > time and clock.user != operation.train:
            time, blocker, cause = clock.time, clock.user, tables.uses[k].clock
    for k in range(left.first_use, left.end_use):
        clock = clocks[tables.uses[k].clock]
        clock.time, clock.user = max(clock.time, time + tables.uses[k].release), operation.train
    own.time, own.user = time + operation.duration, event.operation
    return time, blocker, cause


@inner
def reset_clocks(tables: Tables, clocks: Records) -> None:
    """To before the first event."""
    for k in range(len(clocks)):
        clocks[k].time = 0
        clocks[k].user = tables.outside[k] if k < len(tables.outside) - 1 else NOBODY


@inner
def copy_records(source: Records, target: Records) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inner
def retime(tables: Tables, clocks: Records, events: Records) -> float:
    """Give each event its earliest time, and return their cost."""
    cost = 0.0
    for k in range(len(events)):
        event = events[k]
        operation = tables.operations[event.operation]
        ready = max(operation.earliest, clocks[operation.train].time)
        time, event.blocker, event.cause = _happen(tables, clocks, event)
        event.time, event.wait = time, time - ready
        cost += start_cost(tables, operation, time)
    return cost


@inner
def cost_change(tables: Tables, clocks: Records, events: Records, horizon: int, steps: Ints) -> float:
    """What timed and sorted events would cost more if they began from these clocks. They are left as they are.

    No clock that differs from what it was shows a time after ``horizon``, so later events keep their times.
    """
    change, k = 0.0, 0
    while k < len(events) and events[k].time <= horizon:
        event, k = events[k], k + 1
        time, _, _ = _happen(tables, clocks, event)
        if time != event.time:
            operation, left = tables.operations[event.operation], tables.operations[event.left]
            change += start_cost(tables, operation, time) - start_cost(tables, operation, event.time)
            reach = operation.duration
            for use in range(left.first_use, left.end_use):
                reach = max(reach, tables.uses[use].release)
            horizon = max(horizon, max(time, event.time) + reach)
    steps[0] += k
    return change


@inner
def run_clocks(tables: Tables, clocks: Records, events: Records) -> None:
    """Move the clocks past the events, which are left as they are."""
    for k in range(len(events)):
        _happen(tables, clocks, events[k])


@inner
def sort_by_time(events: Records, count: int) -> None:
    """A stable insertion sort, which keeps every precedence. The item after the last is scratch space."""
    for k in range(1, count):
        if events[k].time < events[k - 1].time:
            events[count] = events[k]
            place = k
            while place and events[place - 1].time > events[count].time:
                events[place] = events[place - 1]
                place -= 1
            events[place] = events[count]


@inner
def clear_dues(dues: Records) -> None:
    for k in range(len(dues)):
        dues[k].time, dues[k].user, dues[k].weight, dues[k].flow = NEVER, NOBODY, 0.0, 0.0


@inlined
def step_back(tables: Tables, dues: Records, event: Any, gain: int) -> tuple[int, float]:
    """Move ``dues``, the latest times of the clocks, to before an event. Returns its due time and weight.

    due = min(own threshold, the train's next due - duration, the next taker's due - release), and the weight is that
    of the least term. An event that is late already is due ``gain`` before its present time.
    The weight is at least the ``flow``: the sum of the coefficients of all the delays that lead back to this event.
    """
    operation, left = tables.operations[event.operation], tables.operations[event.left]
    own = dues[operation.train]
    due, weight = own.time - operation.duration, float(own.weight)
    flow, own.flow = own.flow, 0.0
    for k in range(left.first_use, left.end_use):
        taker = dues[tables.uses[k].clock]
        flow, taker.flow = flow + taker.flow, 0.0
        if taker.time - tables.uses[k].release < due and taker.user != operation.train:
            due, weight = taker.time - tables.uses[k].release, float(taker.weight)
    for k in range(operation.first_cost, operation.end_cost):
        cost = tables.costs[k]
        if cost.threshold <= due and (cost.coeff > 0 or (cost.increment > 0 and event.time < cost.threshold)):
            due, weight = cost.threshold - (cost.increment > 0), cost.slope
        flow += cost.coeff * (event.time > cost.threshold)
    if event.cause != NOBODY:
        dues[event.cause].flow = flow
    weight = max(weight, flow)
    due = max(due, event.time - gain)
    if operation.latest <= due:
        due, weight = operation.latest, tables.penalty
    own.time, own.weight = due, weight
    for k in range(operation.first_use, operation.end_use):
        taker = dues[tables.uses[k].clock]
        taker.time, taker.user, taker.weight = due, operation.train, weight
    return due, weight


@in_place_kernel
def _settle(tables: Tables, clocks: Records, events: Records, count: int) -> tuple[float, int]:
    reset_clocks(tables, clocks)
    cost = retime(tables, clocks, events[:count])
    sort_by_time(events, count)
    return cost, count_late(tables, events[:count])


@inner
def count_late(tables: Tables, events: Records) -> int:
    late = 0
    for event in events:
        late += event.time > tables.operations[event.operation].latest
    return late


@in_place_kernel
def add_train_costs(tables: Tables, events: Records, costs: Floats) -> None:
    """A train that misses a window costs infinitely much."""
    for event in events:
        operation = tables.operations[event.operation]
        costs[operation.train] += (
            start_cost(tables, operation, event.time) if event.time <= operation.latest else np.inf
        )
