"""A corridor's order and prayer stops, handed to its network for the arcs that follow from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import times_of, train_times
from railplan.models.corridor.choices import Choices, choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.events.network import EventNetwork
from railplan.models.network import rules
from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints


class Followers(NamedTuple):
    """By pair of trains that follow each other on a block: the events at which they enter it."""

    ahead: Ints
    behind: Ints

    def only(self, kept: Flags) -> "Followers":
        return Followers(self.ahead[kept], self.behind[kept])


def network_of(events: Events, choices: Choices) -> EventNetwork:
    entries, prays_at = events.entries(choices.order), events.prayer_arrivals(choices.prays_at)
    return events.rules.network(rules.Choices(entries, prays_at, _in_order(events, entries, choices.guide)))


def is_valid(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> bool:
    """Whether a timetable in the problem's order keeps every rule. Solvers ask this, and never the checker."""
    events = Events(problem)
    choices = choices_of(events, times_of(problem, trains))
    mended = train_times(problem, events.station_times(choices.guide, choices.prays_at))
    return mended == tuple(trains) and network_of(events, choices).allows(choices.guide)


def followers(events: Events, order: list[Ints]) -> Followers:
    entries = events.entries(order)
    return Followers(entries[:-1], entries[1:]).only(np.diff(events.station[entries]) == 0)


def _in_order(events: Events, entries: Ints, guide: Ints) -> Ints:
    """The guide, with each block's entries and exits delayed until they agree with its order. Valid times do."""
    block, ordered = events.station[entries], guide.copy()
    offset = np.cumsum(events.line.headway[block] > 0) - 4 * NO_LIMIT * block
    for ends in (entries, entries + 1):
        ordered[ends] = np.maximum.accumulate(guide[ends] - offset) + offset
    return ordered
