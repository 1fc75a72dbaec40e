"""Which choices the rules leave open, and the rules that every valid timetable keeps whatever it chooses."""

from typing import NamedTuple

import numpy as np

from railplan.models.robust.events import (
    ARRIVES_BEFORE,
    LEAVES_AFTER,
    UNDECIDED,
    Choices,
    Events,
    exemption,
    prayer_rooms,
    prayer_window,
)
from railplan.models.robust.feasibility import Room
from railplan.models.robust.network import Network, followers, headways, joined, station_tracks, ties, train_rules
from railplan.models.solving.arrays import Flags, Ints


class Relaxation(NamedTuple):
    network: Network
    complete: bool
    """The choices were the only possible ones, so nothing is relaxed."""


class Freedom:
    """Judged by a ``room`` that holds the times of every valid timetable."""

    def __init__(self, events: Events, room: Room) -> None:
        self.events, self.room = events, room
        count, stations = events.trains.min_run.shape
        self._may_lead_throughout = np.ones((count, count), np.bool_)
        if not events.line.overtaking:
            for k in range(stations - 1):
                on = np.flatnonzero((events.trains.first <= k) & (k < events.trains.last))
                entries = events.departure(on, k)
                self._may_lead_throughout[np.ix_(on, on)] &= self._may_lead_on_block(entries[:, None], entries)

    def may_lead(self, one: Ints, other: Ints) -> Flags:
        """Whether the train of one entry to a block can go through it before that of another."""
        train = self.events.train
        return self._may_lead_on_block(one, other) & self._may_lead_throughout[train[one], train[other]]

    def prayer_options(self, train: int, prayer: int) -> list[int]:
        events, (earliest, latest) = self.events, self.room
        leave_from, arrive_by = exemption(events, train, prayer)
        origin, destination = events.origin[train], events.destination[train]
        if earliest[origin] >= leave_from:
            return [LEAVES_AFTER]
        if latest[destination] <= arrive_by:
            return [ARRIVES_BEFORE]
        rooms = prayer_rooms(events, train)
        arrivals, (opens, closes) = events.arrival(train, rooms), prayer_window(events, prayer, rooms)
        options = rooms[np.maximum(opens, earliest[arrivals]) <= np.minimum(closes, latest[arrivals])].tolist()
        exempt = {LEAVES_AFTER: latest[origin] >= leave_from, ARRIVES_BEFORE: earliest[destination] <= arrive_by}
        return [*options, *(way for way, possible in exempt.items() if possible)]

    def relaxation(self, choices: Choices) -> Relaxation:
        """The network of some choices, less the arcs that other choices could avoid."""
        events, prays_at = self.events, self.events.undecided()
        for i, p in np.ndindex(prays_at.shape):
            if len(options := self.prayer_options(i, p)) == 1:
                prays_at[i, p] = options[0]
        pairs = followers(events, choices.order)
        forced = ~self.may_lead(pairs.behind, pairs.ahead)
        parts = [train_rules(events, prays_at), headways(events, pairs.only(forced))]
        tracks = list(station_tracks(events, choices))
        ordered = bool(forced.all()) and not (tracks and events.line.overtaking and 0 in events.line.headway)
        seconds = ties(events, pairs, choices.guide)
        never_tied = bool(np.all(self.room.earliest[seconds.head] > self.room.latest[seconds.tail]))
        complete = ordered and never_tied and UNDECIDED not in prays_at and np.array_equal(prays_at, choices.prays_at)
        return Relaxation(joined(*parts, *(tracks if ordered else [])), complete)

    def _may_lead_on_block(self, one: Ints, other: Ints) -> Flags:
        line, (earliest, latest), block = self.events.line, self.room, self.events.station[other]
        following = np.minimum(latest[other] - earliest[one], latest[other + 1] - earliest[one + 1])
        return np.where(line.absolute[block], latest[other] - earliest[one + 1], following) >= line.headway[block]
