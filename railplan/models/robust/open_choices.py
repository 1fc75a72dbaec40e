"""Which choices the rules leave open, and the rules that every valid timetable keeps whatever it chooses."""

from typing import NamedTuple

import numpy as np

from railplan.models.corridor.choices import Choices
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import followers, network_of
from railplan.models.corridor.signalling import may_follow
from railplan.models.events.feasibility import TimeBounds
from railplan.models.events.network import EventNetwork, Rule, joined
from railplan.models.network.prayers import ARRIVES_BEFORE, LEAVES_AFTER, UNDECIDED
from railplan.models.solving.arrays import Flags, Ints


class Relaxation(NamedTuple):
    network: EventNetwork
    complete: bool
    """The choices were the only possible ones, so nothing is relaxed."""


class OpenChoices:
    """The orders and prayer stops that are still possible, given ``bounds`` on the times of every valid timetable."""

    def __init__(self, events: Events, bounds: TimeBounds) -> None:
        self.events, self.bounds = events, bounds
        count, stations = events.trains.min_run.shape
        self._may_lead_throughout = np.ones((count, count), np.bool_)
        if not events.line.overtaking:
            for k in range(stations - 1):
                on = np.flatnonzero((events.trains.first <= k) & (k < events.trains.last))
                entries = events.departure(on, k)
                self._may_lead_throughout[np.ix_(on, on)] &= self._may_lead_on_block(entries[:, None], entries)

    def may_lead(self, one: Ints, other: Ints) -> Flags:
        """For two events of entering one block: whether the first event's train can go ahead of the second's."""
        train = self.events.train
        return self._may_lead_on_block(one, other) & self._may_lead_throughout[train[one], train[other]]

    def prayer_options(self, train: int, prayer: int) -> list[int]:
        """The values that ``Choices.prays_at`` may have."""
        events, (earliest, latest) = self.events, self.bounds
        exempt_from, exempt_until = events.prayers.exemptions(train, prayer)
        origin, destination = events.origin[train], events.destination[train]
        if earliest[origin] >= exempt_from:
            return [LEAVES_AFTER]
        if latest[destination] <= exempt_until:
            return [ARRIVES_BEFORE]
        arrivals = events.prayers.rooms[train]
        opens, closes = events.prayers.window(prayer, arrivals)
        reachable = np.maximum(opens, earliest[arrivals]) <= np.minimum(closes, latest[arrivals])
        options = events.station[arrivals[reachable]].tolist()
        exempt = {LEAVES_AFTER: latest[origin] >= exempt_from, ARRIVES_BEFORE: earliest[destination] <= exempt_until}
        return [*options, *(way for way, possible in exempt.items() if possible)]

    def relaxation(self, choices: Choices) -> Relaxation:
        """The network of some choices, less the arcs that other choices could avoid."""
        events, prays_at = self.events, self.events.prayers.undecided()
        for i, p in np.ndindex(prays_at.shape):
            if len(options := self.prayer_options(i, p)) == 1:
                prays_at[i, p] = options[0]
        pairs = followers(events, choices.order)
        network = network_of(events, choices)
        headways, tracks, breaks = (network.of(rule) for rule in (Rule.HEADWAY, Rule.TRACK, Rule.TIE))
        forced = headways.only(~self.may_lead(headways.head & ~1, headways.tail & ~1))
        parts = [events.rules.in_any_order(events.prayer_arrivals(prays_at)), forced]
        may_tie_at_a_station = len(tracks.tail) and events.line.overtaking and 0 in events.line.headway
        ordered = not self.may_lead(pairs.behind, pairs.ahead).any() and not may_tie_at_a_station
        never_tied = bool(np.all(self.bounds.earliest[breaks.head] > self.bounds.latest[breaks.tail]))
        complete = ordered and never_tied and UNDECIDED not in prays_at and np.array_equal(prays_at, choices.prays_at)
        return Relaxation(joined(*parts, *([tracks] if ordered else [])), complete)

    def _may_lead_on_block(self, one: Ints, other: Ints) -> Flags:
        line, (earliest, latest), block = self.events.line, self.bounds, self.events.station[other]
        ahead, behind = (earliest[one], earliest[one + 1]), (latest[other], latest[other + 1])
        return may_follow(line.headway[block], line.absolute[block], ahead, behind)
