"""An event-activity network: events are arrivals and departures, and each arc bounds the time between two of them.

Events are numbered from 0. One more, numbered last and called *midnight*, is fixed at time 0, so an arc from it
bounds a time of day. A timetable is an array ``at`` with a time in seconds for each event, midnight included.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints


class Rule(IntEnum):
    """The railway rule that an arc stands for."""

    WINDOW = 0
    RUN = 1
    DWELL = 2
    JOURNEY = 3
    HEADWAY = 4
    TIE = 5
    TRACK = 6
    PRAYER = 7
    OPPOSING = 8
    SPACING = 9
    """A headway or margin to a train that is not the one directly ahead."""
    SHARED_TRACK = 10
    ONLY_TRACK = 11
    """At a station with one track, from one train's departure to the next one's arrival."""
    LINK = 12
    SHIFT = 13
    PATTERN = 14
    CROWDING = 15
    """Keeps a station that is overfull today from getting worse."""
    GRID = 16
    """Another rule's limits, drawn in to multiples of the time grid."""


PASSING_DELAY = (Rule.HEADWAY, Rule.OPPOSING, Rule.ONLY_TRACK, Rule.LINK)
"""The rules between trains that hold in every scenario too."""


class EventNetwork(NamedTuple):
    """By arc: ``least <= at[head] - at[tail] <= most``. ``NO_LIMIT``, or its negative, leaves a side open."""

    tail: Ints
    head: Ints
    least: Ints
    most: Ints
    rule: Ints

    def only(self, kept: Flags | Ints) -> "EventNetwork":
        return EventNetwork(*(column[kept] for column in self))

    def of(self, *rules: Rule) -> "EventNetwork":
        return self.only(np.isin(self.rule, rules))

    def mirrored(self) -> "EventNetwork":
        """The rules that negated times keep."""
        return self._replace(tail=self.head, head=self.tail)

    def spans(self, at: np.ndarray) -> np.ndarray:
        return at[self.head] - at[self.tail]

    def allows(self, at: Ints) -> bool:
        spans = self.spans(at)
        return bool(np.all((self.least <= spans) & (spans <= self.most)))


def arcs(
    rule: ArrayLike, tail: ArrayLike, head: ArrayLike, least: ArrayLike, most: ArrayLike = NO_LIMIT
) -> EventNetwork:
    """Arcs from columns. A single value is repeated for every arc."""
    return EventNetwork(*np.array(np.broadcast_arrays(tail, head, least, most, rule), np.int64))


def pins(rule: Rule, events: Ints, at: Ints) -> EventNetwork:
    """Arcs that hold some events at their times in a timetable."""
    return arcs(rule, len(at) - 1, events, at[events], at[events])


def joined(*parts: EventNetwork) -> EventNetwork:
    return EventNetwork(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
