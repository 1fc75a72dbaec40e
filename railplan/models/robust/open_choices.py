"""Which choices the rules leave open, and the rules that every valid timetable keeps whatever it chooses."""

from typing import NamedTuple

import numpy as np

from railplan.models.corridor.choices import ARRIVES_BEFORE, LEAVES_AFTER, UNDECIDED, Choices, undecided
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import followers, headways, station_tracks, tie_breaks, train_rules
from railplan.models.corridor.signalling import may_follow
from railplan.models.events.feasibility import TimeBounds
from railplan.models.events.network import EventNetwork, joined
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
        exempt_from, exempt_until = events.exemptions(train, prayer)
        origin, destination = events.origin[train], events.destination[train]
        if earliest[origin] >= exempt_from:
            return [LEAVES_AFTER]
        if latest[destination] <= exempt_until:
            return [ARRIVES_BEFORE]
        rooms = events.prayer_rooms(train)
        arrivals, (opens, closes) = events.arrival(train, rooms), events.prayer_window(prayer, rooms)
        options = rooms[np.maximum(opens, earliest[arrivals]) <= np.minimum(closes, latest[arrivals])].tolist()
        exempt = {LEAVES_AFTER: latest[origin] >= exempt_from, ARRIVES_BEFORE: earliest[destination] <= exempt_until}
        return [*options, *(way for way, possible in exempt.items() if possible)]

    def relaxation(self, choices: Choices) -> Relaxation:
        """The network of some choices, less the arcs that other choices could avoid."""
        events, prays_at = self.events, undecided(self.events)
        for i, p in np.ndindex(prays_at.shape):
            if len(options := self.prayer_options(i, p)) == 1:
                prays_at[i, p] = options[0]
        pairs = followers(events, choices.order)
        forced = ~self.may_lead(pairs.behind, pairs.ahead)
        parts = [train_rules(events, prays_at), headways(events, pairs.only(forced))]
        tracks = list(station_tracks(events, choices))
        ordered = bool(forced.all()) and not (tracks and events.line.overtaking and 0 in events.line.headway)
        breaks = tie_breaks(events, pairs, choices.guide)
        never_tied = bool(np.all(self.bounds.earliest[breaks.head] > self.bounds.latest[breaks.tail]))
        complete = ordered and never_tied and UNDECIDED not in prays_at and np.array_equal(prays_at, choices.prays_at)
        return Relaxation(joined(*parts, *(tracks if ordered else [])), complete)

    def _may_lead_on_block(self, one: Ints, other: Ints) -> Flags:
        line, (earliest, latest), block = self.events.line, self.bounds, self.events.station[other]
        ahead, behind = (earliest[one], earliest[one + 1]), (latest[other], latest[other + 1])
        return may_follow(line.headway[block], line.absolute[block], ahead, behind)
