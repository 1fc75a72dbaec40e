"""The discrete choices that a timetable makes: the order of trains on each block, and where each train prays."""

from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import Times
from railplan.models.corridor.events import Events
from railplan.models.solving.arrays import Ints

# What ``Choices.prays_at`` holds where it names no station: one of the two ways to be exempt, or no choice yet.
LEAVES_AFTER = -1
ARRIVES_BEFORE = -2
UNDECIDED = -3


class Choices(NamedTuple):
    """With these made, every rule bounds the difference of two times."""

    order: list[Ints]
    """The trains on each block, first to last."""
    prays_at: Ints
    """By train and prayer: a station, the way in which the train is exempt, or ``UNDECIDED``."""
    guide: Ints
    """Event times that suit the choices, but may break rules."""


def choices_of(events: Events, times: Times) -> Choices:
    """The order and prayer stops of a timetable, mended where it overtakes or prays against the rules."""
    order = events.block_orders(times)
    if not events.line.overtaking:
        forbid_overtaking(events, order)
    prays_at = times.prays_at.copy()
    for i, p in np.ndindex(prays_at.shape):
        prays_at[i, p] = _prayer_choice(events, times, i, p)
    return Choices(order, prays_at, events.event_times(times))


def undecided(events: Events) -> Ints:
    return np.full((len(events.origin), len(events.prayers)), UNDECIDED)


def forbid_overtaking(events: Events, order: list[Ints]) -> None:
    """Trains that run through a station leave in the order in which they came. Others keep their places."""
    for k in range(1, len(order)):
        before = order[k - 1]
        order[k][events.trains.first[order[k]] < k] = before[events.trains.last[before] > k]


def _prayer_choice(events: Events, times: Times, i: int, p: int) -> int:
    """The timetable's own choice if it is valid, else the one that needs the least change of times."""
    exempt_from, exempt_until = events.exemptions(i, p)
    too_early = exempt_from - times.depart[i, events.trains.first[i]]
    too_late = times.arrive[i, events.trains.last[i]] - exempt_until
    rooms = events.prayer_rooms(i)
    if min(too_early, too_late) <= 0 or not len(rooms):
        can_wait = exempt_from <= events.trains.latest[i]
        return LEAVES_AFTER if too_early <= 0 or (can_wait and too_early < too_late) else ARRIVES_BEFORE
    opens, closes = events.prayer_window(p, rooms)
    arrives = times.arrive[i, rooms]
    outside = np.maximum(0, np.maximum(opens - arrives, arrives - closes))
    stands = times.depart[i, rooms] - arrives
    longer = np.maximum(0, events.prayers["length"][p, rooms] - stands)
    return int(rooms[np.lexsort((longer, rooms != times.prays_at[i, p], outside))[0]])
