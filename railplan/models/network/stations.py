"""The arcs that keep each station within its tracks."""

from collections.abc import Iterator

import numpy as np

from railplan.models.events.network import EventNetwork, Rule, arcs, pins
from railplan.models.network.events import Events
from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints, Records


def station_rules(events: Events, order: Ints, guide: Ints) -> Iterator[EventNetwork]:
    """First in, first out: with c tracks, the train that comes n + c-th takes the track of the one that leaves n-th."""
    holds = events.holds
    if not len(holds):
        return
    place = np.empty(len(order), np.int64)
    place[order // 2] = np.arange(len(order))
    coming, going = _queues(events, holds, place, guide)
    yield _only_tracks(coming, guide)
    if events.network_problem.tolerate_conflicts and np.array_equal(guide, events.today):
        later, earlier = _successions(coming)
        crowded = later[guide[coming["take"][later]] < _free(going[earlier], guide)]
        for group in np.unique(coming["group"][crowded]):
            overflow = coming[crowded[coming["group"][crowded] == group]]
            yield from _no_more_crowded(holds[holds["group"] == group], overflow, guide)
        coming, going = _queues(events, np.delete(coming, crowded), place, guide)
    later, earlier = _successions(coming)
    takes, left, shared = coming["take"][later], going[earlier], coming["clearance"][later] > 0
    yield arcs(np.where(shared, Rule.SHARED_TRACK, Rule.TRACK), left["release"], takes, left["clearance"])
    yield arcs(Rule.TRACK, left["take"], takes, 1).only(~shared)


def _free(holds: Records, at: Ints) -> Ints:
    """When each track is free again."""
    return at[holds["release"]] + (holds["clearance"] | (at[holds["release"]] <= at[holds["take"]]))


def _queues(events: Events, holds: Records, place: Ints, at: Ints) -> tuple[Records, Records]:
    """The holds group by group, in the order of coming and in that of going. A section's order settles ties."""
    take, free, group = holds["take"], _free(holds, at), holds["group"]
    came = np.where(holds["clearance"] > 0, 0, place[take // 2])
    coming = np.lexsort((events.name_rank[events.train[take]], free, came, at[take], group))
    return holds[coming], holds[np.lexsort((place[holds["release"] // 2], free, group))]


def _successions(queue: Records) -> tuple[Ints, Ints]:
    """The places in a queue that take over a track, and the places as many before them as the group has tracks."""
    earlier = np.arange(len(queue)) - queue["tracks"]
    later = np.flatnonzero(earlier >= np.searchsorted(queue["group"], queue["group"]))
    return later, earlier[later]


def _only_tracks(coming: Records, at: Ints) -> EventNetwork:
    """Where all trains share one track, their order is plain, and so each can be made to wait in a scenario too."""
    ahead, behind = coming[:-1], coming[1:]
    only: Flags = (ahead["group"] == behind["group"]) & (ahead["tracks"] == 1) & (ahead["clearance"] > 0)
    clear = _free(ahead, at) <= at[behind["take"]]
    return arcs(Rule.ONLY_TRACK, ahead["release"], behind["take"], 1).only(only & clear)


def _no_more_crowded(holds: Records, overflow: Records, today: Ints) -> Iterator[EventNetwork]:
    """Trains that today are at a station with one that finds no track keep their times there. Others keep clear."""
    begins, ends = np.sort(today[overflow["take"]]), np.sort(_free(overflow, today))
    begun, ended = np.searchsorted(begins, _free(holds, today)), np.searchsorted(ends, today[holds["take"]], "right")
    present, midnight = holds[begun > ended], len(today) - 1
    yield pins(Rule.CROWDING, np.union1d(present["take"], present["release"]), today)
    after, before = (begun == ended) & (ended > 0), (begun == ended) & (begun < len(begins))
    yield arcs(Rule.CROWDING, midnight, holds["take"][after], ends[ended[after] - 1])
    early, until = holds[before], begins[begun[before]]
    yield arcs(Rule.CROWDING, midnight, early["release"], -NO_LIMIT, until - early["clearance"])
    yield arcs(Rule.CROWDING, midnight, early["take"], -NO_LIMIT, until - 1)
