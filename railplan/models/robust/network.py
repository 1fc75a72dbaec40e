"""Stage one with its choices made: each rule is a set of arcs, ``least <= time[head] - time[tail] <= most``."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railplan.models.corridor.replay import least_dwells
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
from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints


class Rule(IntEnum):
    WINDOW = 0
    RUN = 1
    DWELL = 2
    JOURNEY = 3
    HEADWAY = 4
    TIE = 5
    TRACK = 6
    PRAYER = 7


class Network(NamedTuple):
    """By arc. The first arcs, one for each event, lead to it from the train's previous event or from midnight."""

    tail: Ints
    head: Ints
    least: Ints
    most: Ints
    rule: Ints

    def only(self, kept: Flags) -> "Network":
        return Network(*(column[kept] for column in self))

    def spans(self, at: np.ndarray) -> np.ndarray:
        return at[self.head] - at[self.tail]

    def allows(self, at: Ints) -> bool:
        spans = self.spans(at)
        return bool(np.all((self.least <= spans) & (spans <= self.most)))


class Followers(NamedTuple):
    """By pair of trains that follow each other on a block: the events at which they enter it."""

    ahead: Ints
    behind: Ints

    def only(self, kept: Flags) -> "Followers":
        return Followers(self.ahead[kept], self.behind[kept])


def network_of(events: Events, choices: Choices) -> Network:
    pairs = followers(events, choices.order)
    return joined(
        train_rules(events, choices.prays_at),
        headways(events, pairs),
        ties(events, pairs, choices.guide),
        *station_tracks(events, choices),
    )


def joined(*parts: Network) -> Network:
    return Network(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def followers(events: Events, order: list[Ints]) -> Followers:
    entries = [events.departure(trains, k) for k, trains in enumerate(order)]
    return Followers(np.concatenate([one[:-1] for one in entries]), np.concatenate([one[1:] for one in entries]))


def train_rules(events: Events, prays_at: Ints) -> Network:
    """The rules that each train would have to keep if it were alone on the line."""
    caps = _arcs(Rule.JOURNEY, events.origin, events.destination, 0, events.trains.max_journey)
    return joined(_paths(events, prays_at), caps.only(caps.most < NO_LIMIT), *_prayers(events, prays_at))


def headways(events: Events, pairs: Followers) -> Network:
    """Each event is the head of at most one of these arcs, which also hold in every scenario."""
    block = events.station[pairs.behind]
    absolute, headway = events.line.absolute[block], events.line.headway[block]
    entries = _arcs(Rule.HEADWAY, pairs.ahead + absolute, pairs.behind, headway)
    exits = _arcs(Rule.HEADWAY, pairs.ahead + 1, pairs.behind + 1, headway)
    return joined(entries, exits.only(~absolute))


def ties(events: Events, pairs: Followers, guide: Ints) -> Network:
    """Trains with equal times on a block count in the order of their names, so any other order needs a second."""
    ahead, behind, block = events.train[pairs.ahead], events.train[pairs.behind], events.station[pairs.behind]
    takes_time = events.trains.min_run[ahead, block] + events.trains.min_run[behind, block] > 0
    may_tie = (events.line.headway[block] == 0) & ~(events.line.absolute[block] & takes_time)
    pairs = pairs.only(may_tie & (events.name_rank[behind] < events.name_rank[ahead]))
    at_exit = guide[pairs.behind + 1] - guide[pairs.ahead + 1] >= guide[pairs.behind] - guide[pairs.ahead]
    return _arcs(Rule.TIE, pairs.ahead + at_exit, pairs.behind + at_exit, 1)


def station_tracks(events: Events, choices: Choices) -> Iterator[Network]:
    """With c tracks, the (n + c)th train takes one only when the nth has given one up. A pass holds it a second."""
    for k in range(1, len(choices.order)):
        coming, going, tracks = choices.order[k - 1], choices.order[k], events.line.tracks[k]
        coming, going = coming[events.trains.last[coming] > k], going[events.trains.first[going] < k]
        if len(coming) <= tracks:
            continue
        lead = 2 if events.line.absolute[k - 1] else 1
        leaves = events.departure(going, k)
        if events.line.overtaking and events.line.headway[k] == 0:
            # Of two trains that leave in the same second, the one that only passes holds its track longer.
            until = np.maximum(choices.guide[leaves], choices.guide[leaves - lead] + 1)
            leaves = leaves[np.argsort(until, kind="stable")]
        takes, leaves = events.departure(coming[tracks:], k) - lead, leaves[:-tracks]
        yield _arcs(Rule.TRACK, leaves, takes, 0)
        yield _arcs(Rule.TRACK, leaves - lead, takes, 1)


def _paths(events: Events, prays_at: Ints) -> Network:
    """Departure windows, running times and dwells. A prayer raises the greatest dwell with the least."""
    trains, each = events.trains, np.arange(events.midnight)
    dwell = least_dwells(events.problem, trains.min_dwell, prays_at)
    raised = dwell.copy()
    for i, p in np.argwhere(prays_at == UNDECIDED):
        rooms = prayer_rooms(events, i)
        raised[i, rooms] = np.maximum(raised[i, rooms], events.prayers.stop[p] + events.line.crossing[rooms])
    least = events.by_event(trains.min_run, dwell)
    most = events.by_event(trains.max_run, np.minimum(trains.max_dwell + raised - trains.min_dwell, NO_LIMIT))
    paths = _arcs(np.where(events.arrives, Rule.RUN, Rule.DWELL), each - 1, each, least, most)
    paths.tail[events.origin], paths.rule[events.origin] = events.midnight, Rule.WINDOW
    paths.least[events.origin], paths.most[events.origin] = trains.earliest, trains.latest
    return paths


def _prayers(events: Events, prays_at: Ints) -> Iterator[Network]:
    """A train that stops is inside the window and not exempt; one that does not stays exempt."""
    limits: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = []
    for i, p in np.argwhere(prays_at != UNDECIDED):
        leave_from, arrive_by = exemption(events, i, p)
        origin, destination, choice = events.origin[i], events.destination[i], prays_at[i, p]
        if choice == LEAVES_AFTER:
            limits.append((origin, leave_from, NO_LIMIT))
        elif choice == ARRIVES_BEFORE:
            limits.append((destination, -NO_LIMIT, arrive_by))
        else:
            limits.append((origin, -NO_LIMIT, leave_from - 1))
            limits.append((destination, arrive_by + 1, NO_LIMIT))
            limits.append((events.arrival(i, choice), *prayer_window(events, p, choice)))
    if limits:
        yield _arcs(Rule.PRAYER, events.midnight, *np.array(limits).T)


def _arcs(rule: ArrayLike, tail: ArrayLike, head: ArrayLike, least: ArrayLike, most: ArrayLike = NO_LIMIT) -> Network:
    return Network(*(column.astype(np.int64) for column in np.broadcast_arrays(tail, head, least, most, rule)))
