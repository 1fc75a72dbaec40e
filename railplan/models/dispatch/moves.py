"""Large neighbourhood search in one window: take out a few trains that delay each other, and put them back."""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch import slots, timing, windows
from railplan.models.dispatch.paths import NO_PATH, Style
from railplan.models.dispatch.tables import NEVER, NOBODY, Tables
from railplan.models.dispatch.windows import Window
from railplan.models.solving.arrays import Ints, Records
from railplan.models.solving.kernels import in_place_kernel, inlined, inner

MOST_REMOVED = 8
_NEARBY_OPERATIONS = 4
_TRIES_FOR_A_WAIT = 40
_LABELS_FOR_EACH_OPERATION = 30


class Mix(NamedTuple):
    """How moves are drawn."""

    least_urgency: float = 0.5
    most_urgency: float = 3.0
    spread: float = 1.0
    least_haste: float = 0.02
    most_haste: float = 0.5
    courtesy: float = 1.0
    alone: float = 0.2
    one_more: float = 0.5
    by_waiting: float = 0.6
    by_length: float = 0.5
    tolls: float = 0.0
    toll: float = 200.0
    waiter_first: float = 0.0


class Stage(NamedTuple):
    """A spell of search in the window from event ``first`` to before ``end``."""

    first: int
    end: int
    seed: int
    temperature: float
    gain: int
    steps: int
    mix: Mix


@in_place_kernel
def anneal(
    tables: Tables, window: Window, plan: Records, stage: Stage, kept: Records, chosen: Ints
) -> tuple[int, float]:
    """Leave the window's new events in ``kept``. Returns their count, and the change in the plan's cost."""
    np.random.seed(stage.seed)
    window.steps[0] = 0
    windows.open_window(tables, window, plan, stage.first, stage.end, stage.gain)
    rest, count = plan[stage.end :], stage.end - stage.first
    timing.copy_records(plan[stage.first : stage.end], kept)
    timing.copy_records(kept[:count], window.events)
    cost = first_cost = windows.window_cost(tables, window, count, rest)
    while window.steps[0] < stage.steps:
        removed = _choose(tables, window, kept[:count], chosen, cost >= tables.penalty, stage.mix)
        new_count = _reinsert(tables, window, kept[:count], chosen[:removed], stage.mix)
        if new_count == NO_PATH:
            continue
        new_cost = windows.window_cost(tables, window, new_count, rest)
        if new_cost <= cost - stage.temperature * math.log(1 - np.random.random()):
            timing.sort_by_time(window.events, new_count)
            timing.copy_records(window.events[:new_count], kept)
            count, cost = new_count, new_cost
    return count, cost - first_cost


@in_place_kernel
def add_train(tables: Tables, window: Window, count: int, train: int, style: Style) -> int:
    """Insert a whole train among ``count`` events. Returns their new count, or ``NO_PATH``."""
    np.random.seed(train)
    timing.reset_clocks(tables, window.before)
    timing.clear_dues(window.dues)
    window.targets[train] = tables.outside[train + 1] - 1
    return windows.put_back(tables, window, count, train, style)


@in_place_kernel
def splice(plan: Records, first: int, end: int, part: Records, result: Records) -> int:
    """Write the plan with ``part`` in place of a window, and return its length."""
    timing.copy_records(plan[:first], result)
    timing.copy_records(part, result[first:])
    timing.copy_records(plan[end:], result[first + len(part) :])
    return len(plan) - (end - first) + len(part)


@inlined
def _below(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _between(low: float, high: float) -> float:
    """Uniform on a logarithmic scale."""
    return low * math.exp(np.random.random() * math.log(high / low))


@inner
def _reinsert(tables: Tables, window: Window, events: Records, trains: Ints, mix: Mix) -> int:
    """In random order and at random style, so that the same trains can come back in many ways."""
    count = windows.take_out(tables, window, events)
    for k in range(len(trains)):
        other = 0 if k == 0 and np.random.random() < mix.waiter_first else k + _below(len(trains) - k)
        trains[k], trains[other] = trains[other], trains[k]
        train, urgency = trains[k], window.finder.urgency
        others = _between(mix.least_urgency, mix.most_urgency)
        for j in range(len(urgency)):
            urgency[j] = others * (1 + mix.spread * (_hash(j, count + window.steps[0]) - 0.5))
        urgency[train] = 1.0
        own = _between(mix.least_haste, mix.most_haste)
        toll = mix.toll * _between(0.02, 1.0) if np.random.random() < mix.tolls else 0.0
        most_labels = _LABELS_FOR_EACH_OPERATION * (window.targets[train] - window.before[train].user + 4)
        count = windows.put_back(
            tables,
            window,
            count,
            train,
            Style(own, own * others * mix.courtesy, most_labels, toll, _below(2**30), NEVER),
        )
        if count == NO_PATH:
            break
    for train in trains:
        window.absent[train] = False
    return count


@inlined
def _hash(number: int, salt: int) -> float:
    """Between 0 and 1, and much quicker than a random number."""
    return ((number + 1) * (salt * 2654435761 + 40503) >> 12 & 255) / 255


@inner
def _choose(tables: Tables, window: Window, events: Records, chosen: Ints, may_be_late: bool, mix: Mix) -> int:
    """Mark a train that waits as absent, and some that are in its way or in each other's. Returns how many."""
    anchor = _troubled_event(tables, events, may_be_late, mix)
    wanted, blocker = 1 if np.random.random() < mix.alone else 2, events[anchor].blocker
    chosen[0] = tables.operations[events[anchor].operation].train
    if wanted == 1 and blocker != NOBODY and _moves_in(window, blocker) and np.random.random() < 0.5:
        chosen[0] = blocker
    window.absent[chosen[0]], count = True, 1
    while 1 < wanted < len(chosen) and np.random.random() < mix.one_more:
        wanted += 1
    for _ in range(2 * wanted):
        if count == wanted:
            break
        place, train = _neighbour(tables, window, events, anchor, np.random.random() < mix.by_waiting)
        if train != NOBODY:
            chosen[count], window.absent[train], count = train, True, count + 1
            anchor = place if np.random.random() < 0.5 else anchor
    return count


@inlined
def _troubled_event(tables: Tables, events: Records, may_be_late: bool, mix: Mix) -> int:
    """One that misses its window, or else most likely one that waits."""
    place = _below(len(events))
    if may_be_late and np.random.random() < 0.7:
        for k in range(len(events)):
            event = events[(place + k) % len(events)]
            if event.time > tables.operations[event.operation].latest:
                return (place + k) % len(events)
    if np.random.random() < mix.by_length:
        total = 0.0
        for event in events:
            total += event.wait
        total *= np.random.random()
        for k in range(len(events)):
            total -= events[k].wait
            if total < 0:
                return k
    for _ in range(_TRIES_FOR_A_WAIT):
        if events[place].blocker != NOBODY:
            break
        place = _below(len(events))
    return place


@inlined
def _neighbour(tables: Tables, window: Window, events: Records, anchor: int, by_waiting: bool) -> tuple[int, int]:
    """An event near the anchor, and a train to take out for it, or ``NOBODY``.

    The train waits for an absent one or makes it wait, or else it uses track close to the anchor's.
    """
    rows, number = window.table.rows, events[anchor].operation
    own = tables.operations[number].train
    first, last = tables.outside[own], tables.outside[own + 1] - 1
    slots.want_resources(tables, rows, max(first, number - _NEARBY_OPERATIONS), min(last, number + _NEARBY_OPERATIONS))
    for distance in range(2 * max(anchor, len(events) - anchor) + 1):
        place = anchor + (distance >> 1 if distance & 1 == 0 else -(distance + 1 >> 1))
        if not 0 <= place < len(events):
            continue
        operation, blocker, found = tables.operations[events[place].operation], events[place].blocker, NOBODY
        train = operation.train
        if by_waiting:
            if blocker != NOBODY and window.absent[train] != window.absent[blocker]:
                found = blocker if window.absent[train] else train
        elif operation.first_use < operation.end_use and not window.absent[train]:
            found = train if rows[tables.uses[operation.first_use].clock].wanted else NOBODY
        if found != NOBODY and _moves_in(window, found) and np.random.random() < 0.6:
            return place, found
    return anchor, NOBODY


@inlined
def _moves_in(window: Window, train: int) -> bool:
    return bool(window.before[train].user != window.targets[train])
