"""A corridor's rules as the arcs of an event-activity network, once order and prayer stops are chosen."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railplan.models.corridor.arrays import least_dwells, times_of, train_times
from railplan.models.corridor.choices import ARRIVES_BEFORE, LEAVES_AFTER, UNDECIDED, Choices, choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.events.network import EventNetwork, Rule, arcs, joined
from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints


class Followers(NamedTuple):
    """By pair of trains that follow each other on a block: the events at which they enter it."""

    ahead: Ints
    behind: Ints

    def only(self, kept: Flags) -> "Followers":
        return Followers(self.ahead[kept], self.behind[kept])


def network_of(events: Events, choices: Choices) -> EventNetwork:
    pairs = followers(events, choices.order)
    return joined(
        train_rules(events, choices.prays_at),
        headways(events, pairs),
        tie_breaks(events, pairs, choices.guide),
        *station_tracks(events, choices),
    )


def is_valid(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> bool:
    """Whether a timetable in the problem's order keeps every rule. Solvers ask this, and never the checker."""
    events = Events(problem)
    choices = choices_of(events, times_of(problem, trains))
    mended = train_times(problem, events.station_times(choices.guide, choices.prays_at))
    return mended == tuple(trains) and network_of(events, choices).allows(choices.guide)


def followers(events: Events, order: list[Ints]) -> Followers:
    entries = [events.departure(trains, k) for k, trains in enumerate(order)]
    return Followers(np.concatenate([one[:-1] for one in entries]), np.concatenate([one[1:] for one in entries]))


def train_rules(events: Events, prays_at: Ints) -> EventNetwork:
    """The rules that each train would have to keep if it were alone on the line."""
    caps = arcs(Rule.JOURNEY, events.origin, events.destination, 0, events.trains.max_journey)
    return joined(runs_and_dwells(events, prays_at), caps.only(caps.most < NO_LIMIT), *_prayers(events, prays_at))


def headways(events: Events, pairs: Followers) -> EventNetwork:
    """Each event is the head of at most one of these arcs, which also hold in every scenario."""
    block = events.station[pairs.behind]
    absolute, headway = events.line.absolute[block], events.line.headway[block]
    entries = arcs(Rule.HEADWAY, pairs.ahead + absolute, pairs.behind, headway)
    exits = arcs(Rule.HEADWAY, pairs.ahead + 1, pairs.behind + 1, headway)
    return joined(entries, exits.only(~absolute))


def tie_breaks(events: Events, pairs: Followers, guide: Ints) -> EventNetwork:
    """Trains with equal times on a block count in the order of their names, so any other order needs a gap of 1 s."""
    ahead, behind, block = events.train[pairs.ahead], events.train[pairs.behind], events.station[pairs.behind]
    takes_time = events.trains.min_run[ahead, block] + events.trains.min_run[behind, block] > 0
    may_tie = (events.line.headway[block] == 0) & ~(events.line.absolute[block] & takes_time)
    pairs = pairs.only(may_tie & (events.name_rank[behind] < events.name_rank[ahead]))
    at_exit = guide[pairs.behind + 1] - guide[pairs.ahead + 1] >= guide[pairs.behind] - guide[pairs.ahead]
    return arcs(Rule.TIE, pairs.ahead + at_exit, pairs.behind + at_exit, 1)


def station_tracks(events: Events, choices: Choices) -> Iterator[EventNetwork]:
    """With c tracks, train n + c takes one only when n trains have left. A passing train holds one for a second."""
    for k in range(1, len(choices.order)):
        coming, going, tracks = choices.order[k - 1], choices.order[k], events.line.tracks[k]
        coming, going = coming[events.trains.last[coming] > k], going[events.trains.first[going] < k]
        if len(coming) <= tracks:
            continue
        # How many events before its departure a train takes its track.
        lead = 2 if events.line.absolute[k - 1] else 1
        leaves = events.departure(going, k)
        if events.line.overtaking and events.line.headway[k] == 0:
            # Of two trains that leave in the same second, the one that only passes holds its track longer.
            until = np.maximum(choices.guide[leaves], choices.guide[leaves - lead] + 1)
            leaves = leaves[np.argsort(until, kind="stable")]
        takes, leaves = events.departure(coming[tracks:], k) - lead, leaves[:-tracks]
        yield arcs(Rule.TRACK, leaves, takes, 0)
        yield arcs(Rule.TRACK, leaves - lead, takes, 1)


def runs_and_dwells(events: Events, prays_at: Ints) -> EventNetwork:
    """One arc to each event: its departure window, run or dwell. A prayer stop raises both limits of a dwell."""
    trains, each = events.trains, np.arange(events.midnight)
    dwell = least_dwells(events.problem, trains.min_dwell, prays_at)
    raised = dwell.copy()
    for i, p in np.argwhere(prays_at == UNDECIDED):
        rooms = events.prayer_rooms(i)
        raised[i, rooms] = np.maximum(raised[i, rooms], events.prayers["length"][p, rooms])
    least = events.by_event(trains.min_run, dwell)
    most = events.by_event(trains.max_run, np.minimum(trains.max_dwell + raised - trains.min_dwell, NO_LIMIT))
    paths = arcs(np.where(events.arrives, Rule.RUN, Rule.DWELL), each - 1, each, least, most)
    paths.tail[events.origin], paths.rule[events.origin] = events.midnight, Rule.WINDOW
    paths.least[events.origin], paths.most[events.origin] = trains.earliest, trains.latest
    return paths


def _prayers(events: Events, prays_at: Ints) -> Iterator[EventNetwork]:
    """A train that stops is inside the window and not exempt; one that does not stays exempt."""
    limits: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = []
    for i, p in np.argwhere(prays_at != UNDECIDED):
        exempt_from, exempt_until = events.exemptions(i, p)
        origin, destination, choice = events.origin[i], events.destination[i], prays_at[i, p]
        if choice == LEAVES_AFTER:
            limits.append((origin, exempt_from, NO_LIMIT))
        elif choice == ARRIVES_BEFORE:
            limits.append((destination, -NO_LIMIT, exempt_until))
        else:
            limits.append((origin, -NO_LIMIT, exempt_from - 1))
            limits.append((destination, exempt_until + 1, NO_LIMIT))
            limits.append((events.arrival(i, choice), *events.prayer_window(p, choice)))
    if limits:
        yield arcs(Rule.PRAYER, events.midnight, *np.array(limits).T)
