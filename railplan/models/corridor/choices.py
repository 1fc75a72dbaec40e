"""The discrete choices that a timetable makes: the order of trains on each block, and where each train prays."""

from typing import NamedTuple

from railplan.models.corridor.arrays import Times
from railplan.models.corridor.events import Events
from railplan.models.solving.arrays import Ints


class Choices(NamedTuple):
    """With these made, every rule bounds the difference of two times."""

    order: list[Ints]
    """The trains on each block, first to last."""
    prays_at: Ints
    """By train and prayer: a station, the way in which the train is exempt, or ``prayers.UNDECIDED``."""
    guide: Ints
    """Event times that suit the choices, but may break rules."""


def choices_of(events: Events, times: Times) -> Choices:
    """The order and prayer stops of a timetable, mended where it overtakes or prays against the rules."""
    order = events.block_orders(times)
    if not events.line.overtaking:
        forbid_overtaking(events, order)
    at = events.event_times(times)
    prays_at = events.prayers.choices(at, events.prayer_arrivals(times.prays_at))
    return Choices(order, events.prayer_stations(prays_at), at)


def forbid_overtaking(events: Events, order: list[Ints]) -> None:
    """Trains that run through a station leave in the order in which they came. Others keep their places."""
    for k in range(1, len(order)):
        before = order[k - 1]
        order[k][events.trains.first[order[k]] < k] = before[events.trains.last[before] > k]
