"""Which trains a move takes out of a window: one that waits, and some that are in its way or in each other's."""

import numpy as np

from railplan.models.dispatch import slots
from railplan.models.dispatch.tables import NOBODY, Tables
from railplan.models.dispatch.windows import Window
from railplan.models.solving.arrays import Ints, Records
from railplan.models.solving.kernels import inlined, inner

MOST_CHOSEN = 12
_ALONE, _ONE_MORE = 0.2, 0.7
"""The chances that a move takes one train only, and that it takes one more than it has."""
_STANDING, _BY_WAITING = 0.35, 0.6
"""The chances that the next train is one that stands nearby, and otherwise that it is tied to the rest by a wait."""
_NEARBY_OPERATIONS = 4
_TRIES_FOR_A_WAIT = 40


@inlined
def below(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def happens(chance: float) -> bool:
    return np.random.random() < chance


@inner
def choose(tables: Tables, window: Window, events: Records, chosen: Ints, may_be_late: bool) -> int:
    """Fill ``chosen``, and mark those trains as absent. Returns how many they are."""
    anchor = _late_event(tables, events) if may_be_late and happens(0.7) else NOBODY
    anchor = _waiting_event(events) if anchor == NOBODY else anchor
    wanted, blocker = 1 if happens(_ALONE) else 2, events[anchor].blocker
    while 1 < wanted < len(chosen) and happens(_ONE_MORE):
        wanted += 1
    chosen[0] = tables.operations[events[anchor].operation].train
    if wanted == 1 and blocker != NOBODY and _moves_in(window, blocker) and happens(0.5):
        chosen[0] = blocker
    window.absent[chosen[0]], count = True, 1
    for _ in range(2 * wanted):
        if count == wanted:
            break
        if count > 1 and happens(_STANDING):
            place, train = anchor, _standing_nearby(tables, window, events, anchor)
        else:
            place, train = _neighbour(tables, window, events, anchor, happens(_BY_WAITING))
        if train != NOBODY:
            chosen[count], window.absent[train], count = train, True, count + 1
            anchor = place if happens(0.5) else anchor
    return count


@inlined
def _late_event(tables: Tables, events: Records) -> int:
    first = below(len(events))
    for k in range(first, first + len(events)):
        event = events[k % len(events)]
        if event.time > tables.operations[event.operation].latest:
            return k % len(events)
    return NOBODY


@inlined
def _waiting_event(events: Records) -> int:
    """Half the time each second of waiting has the same chance, and otherwise each wait. Without waits, any event."""
    if happens(0.5):
        left = 0.0
        for event in events:
            left += event.wait
        left *= np.random.random()
        for k in range(len(events)):
            left -= events[k].wait
            if left < 0:
                return k
    place = below(len(events))
    for _ in range(_TRIES_FOR_A_WAIT):
        if events[place].blocker != NOBODY:
            break
        place = below(len(events))
    return place


@inlined
def _neighbour(tables: Tables, window: Window, events: Records, anchor: int, by_waiting: bool) -> tuple[int, int]:
    """An event near the anchor, and a train to take out for it, or ``NOBODY``.

    The train waits for an absent one or makes it wait, or else it takes track close to the anchor's.
    """
    _want_nearby(tables, window, events[anchor].operation, _NEARBY_OPERATIONS)
    for turn in range(2 * max(anchor, len(events) - anchor) + 1):
        place = anchor - (turn + 1) // 2 if turn % 2 else anchor + turn // 2
        if not 0 <= place < len(events):
            continue
        event, found = events[place], NOBODY
        train = tables.operations[event.operation].train
        if by_waiting:
            if event.blocker != NOBODY and window.absent[train] != window.absent[event.blocker]:
                found = event.blocker if window.absent[train] else train
        elif not window.absent[train] and _is_wanted(tables, window, event.operation):
            found = train
        if found != NOBODY and _moves_in(window, found) and happens(0.6):
            return place, found
    return anchor, NOBODY


@inlined
def _standing_nearby(tables: Tables, window: Window, events: Records, anchor: int) -> int:
    """A train that is on track close to the anchor's at that moment, however long ago it came, or ``NOBODY``."""
    at, found, seen = window.clocks, NOBODY, 0
    _want_nearby(tables, window, events[anchor].operation, _NEARBY_OPERATIONS * (1 + below(3)))
    for train in range(len(window.absent)):
        at[train].user = window.before[train].user
    for event in events[:anchor]:
        at[tables.operations[event.operation].train].user = event.operation
    for train in range(len(window.absent)):
        if _is_wanted(tables, window, at[train].user) and not window.absent[train] and _moves_in(window, train):
            seen += 1
            found = train if below(seen) == 0 else found
    return found


@inlined
def _want_nearby(tables: Tables, window: Window, number: int, reach: int) -> None:
    train = tables.operations[number].train
    first, last = tables.outside[train], tables.outside[train + 1] - 1
    slots.want_resources(tables, window.table.rows, max(first, number - reach), min(last, number + reach))


@inlined
def _is_wanted(tables: Tables, window: Window, number: int) -> bool:
    operation = tables.operations[number]
    return bool(
        operation.first_use < operation.end_use and window.table.rows[tables.uses[operation.first_use].clock].wanted
    )


@inlined
def _moves_in(window: Window, train: int) -> bool:
    return bool(window.before[train].user != window.targets[train])
