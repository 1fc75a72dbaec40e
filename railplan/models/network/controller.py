"""A day's running under a controller who keeps the planned order until changing it saves delay, and never deadlocks.

Every event has a *key*, at first its place in the planned order. Carried out in the order of their keys, the events
that remain would all find their section and station track free. Each action keeps that true, so the event with the
least key can always happen, and the day ends:

- An event waits only for events of lesser key.
- A train takes a station track out of turn only if that leaves room for every train that is due there before it.
- A train goes ahead of others by *promotion*: its events, as far as the next station where it can stand in nobody's
  way, get keys below all that are not promoted.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from railplan.models.network.spacing import as_today, gaps
from railplan.models.solving.arrays import Ints, Records, record_type
from railplan.models.solving.kernels import inlined, inner, kernel

PENDING, CANCELLED = np.inf, -np.inf
NOBODY = -1
_RECONSIDER_S = 30.0
_LONGEST_DAY_S = 1e8

EVENT_STATE = record_type(float64=["at", "need", "not_before", "aim", "knock_on"], int64=["key", "caused_by"])
"""``need`` is the run or dwell before the event, and ``aim`` the time towards which a driver paces an arrival."""
TRAIN_STATE = record_type(float64=["ready", "due"], int64=["next", "blocker"], bool=["blocked"])
QUEUE_STATE = record_type(int64=["first", "end"])
"""The part of a track's passages, or of a group's holds, that has begun or is promoted and still matters."""


class Railway(NamedTuple):
    """One timetable on its network. ``replay`` describes the records."""

    events: Records
    passages: Records
    class_headways: Ints
    order: Ints
    """The passages' departures, track by track, in the planned order."""
    holds: Records
    """Group by group, in the planned order."""
    links: Records
    longest_gap: int
    pacing: float
    patience: float


class Day(NamedTuple):
    events: Records
    trains: Records
    tracks: Records
    groups: Records
    promoted: Ints
    """One cell: how many keys promotions have given out. Other keys start at the number of events."""


class Wait(NamedTuple):
    until: float
    """``PENDING`` while it depends on an event that has not happened."""
    train: int


@kernel
def run_day(railway: Railway, day: Day, most_knock_on: float) -> float:
    """Fill in when each event happens, and return the total knock-on delay. It stops once that is over the limit."""
    events, trains = railway.events, day.trains
    agenda = [(train.due, events[train.next].rank, i) for i, train in enumerate(trains) if train.due < PENDING]
    heapq.heapify(agenda)
    blocked, knock_on = [0][:0], 0.0
    while agenda and knock_on <= most_knock_on:
        now, rank, i = heapq.heappop(agenda)
        train = trains[i]
        if now != train.due or rank != events[train.next].rank:
            continue
        if now > _LONGEST_DAY_S:
            break
        if train.blocked:
            blocked.remove(i)
        e, wait = train.next, _wait(railway, day, train.next, now)
        promoted = wait.until == PENDING and _go_ahead(railway, day, e, now)
        train.blocked = wait.until == PENDING and not promoted
        if wait.until <= now:
            _happen(railway, day, e, now)
            knock_on += day.events[e].knock_on
        else:
            train.blocker, train.due = wait.train, now if promoted else wait.until
        for other in blocked if promoted or wait.until <= now else blocked[:0]:
            if trains[other].due > now and (promoted or _may_release(events, e, trains[other].next)):
                trains[other].due = now
                heapq.heappush(agenda, (now, events[trains[other].next].rank, other))
        if train.blocked:
            blocked.append(i)
            train.due = now + _RECONSIDER_S
        if train.due < PENDING:
            heapq.heappush(agenda, (train.due, events[train.next].rank, i))
    return knock_on


@inlined
def _may_release(events: Records, happened: int, waiting: int) -> bool:
    station = events[happened].station
    return bool(events[happened].feeds or station == events[waiting].station or station == events[waiting ^ 1].station)


@inner
def _happen(railway: Railway, day: Day, e: int, now: float) -> None:
    event, state = railway.events[e], day.events[e]
    train = day.trains[event.train]
    state.at = now
    lost = now - max(train.ready, event.planned)
    if lost > 0:
        state.knock_on, state.caused_by = lost, train.blocker
    _note(railway, day, e)
    if event.last:
        train.due = PENDING
        return
    coming = day.events[e + 1]
    free = now + coming.need
    train.ready = train.due = max(free + railway.pacing * max(0.0, coming.aim - free), coming.not_before)
    train.next = e + 1


@inlined
def _note(railway: Railway, day: Day, e: int) -> None:
    """Make an event that happens, or is promoted, visible to the trains that were planned before it."""
    event = railway.events[e]
    day.tracks[event.track].end = max(day.tracks[event.track].end, event.place + 1)
    for h in (event.shared_hold, event.one_way_hold):
        if h != NOBODY:
            group = day.groups[railway.holds[h].group]
            group.end = max(group.end, h + 1)


@inner
def _wait(railway: Railway, day: Day, e: int, now: float) -> Wait:
    """Until when the event must wait for other trains, and for which."""
    event, wait = railway.events[e], _wait_for_section(railway, day, e, now)
    for link in railway.links[event.first_link : event.end_link]:
        wait = _longer(wait, Wait(day.events[link.feeder].at + link.least, railway.events[link.feeder].train))
    for h in (event.shared_hold, event.one_way_hold):
        if h != NOBODY and wait.until <= now:
            wait = _longer(wait, _wait_for_track(railway, day, h, now))
    return wait


@inlined
def _longer(one: Wait, other: Wait) -> Wait:
    return other if other.until > one.until else one


@inlined
def _sharers(railway: Railway, day: Day, e: int) -> slice:
    """The part of ``order`` with the passages that may bear on this event's own."""
    track = day.tracks[railway.events[e].track]
    return slice(track.first, max(track.end, railway.events[e].place))


@inner
def _overlap(railway: Railway, one: int, other: int) -> bool:
    """Whether two passages take no heed of each other: the timetable, or a tolerated conflict, has them overlap."""
    events, passages = railway.events, railway.passages
    first, second = (one, other) if events[one].rank < events[other].rank else (other, one)
    ahead, behind = passages[first // 2], passages[second // 2]
    exclusive = ahead.absolute or ahead.way != behind.way
    if ahead.train == behind.train or events[first + 1].rank > events[second if exclusive else second + 1].rank:
        return True
    if as_today(behind, ahead):
        ahead, behind = behind, ahead
    return bool(ahead.tolerant and ahead.leaves_today > (behind.enters_today if exclusive else behind.leaves_today))


@inner
def _wait_for_section(railway: Railway, day: Day, e: int, now: float) -> Wait:
    state, passages, track = day.events, railway.passages, day.tracks[railway.events[e].track]
    while (
        track.first < railway.events[e].place and state[railway.order[track.first] + 1].at + railway.longest_gap <= now
    ):
        track.first += 1
    wait, exit_ = Wait(CANCELLED, NOBODY), e % 2
    for other in railway.order[_sharers(railway, day, e)]:
        mate = state[other + exit_]
        if (mate.at == PENDING and mate.key >= state[e].key) or _overlap(railway, other, e - exit_):
            continue
        exclusive, to_entry, between_exits = gaps(passages[other // 2], passages[e // 2], railway.class_headways)
        if not exit_:
            wait = _longer(wait, Wait(state[other + exclusive].at + to_entry, passages[other // 2].train))
        elif not exclusive:
            wait = _longer(wait, Wait(mate.at + between_exits, passages[other // 2].train))
    return wait


@inlined
def _rivals(railway: Railway, day: Day, h: int) -> slice:
    """The part of ``holds`` that may bear on this one, and perhaps itself."""
    group = day.groups[railway.holds[h].group]
    return slice(group.first, max(group.end, h))


@inlined
def _free_at(day: Day, hold: Any) -> float:
    return float(max(day.events[hold.release].at + hold.clearance, day.events[hold.take].at + 1))


@inner
def _wait_for_track(railway: Railway, day: Day, h: int, now: float) -> Wait:
    hold, group = railway.holds[h], day.groups[railway.holds[h].group]
    while group.first < h and _free_at(day, railway.holds[group.first]) <= now:
        group.first += 1
    present, first_gone = 0, Wait(PENDING, NOBODY)
    for other in railway.holds[_rivals(railway, day, h)]:
        free = _free_at(day, other)
        if day.events[other.take].at < PENDING and free > now:
            present += 1
            if free <= first_gone.until:
                first_gone = Wait(free, railway.events[other.take].train)
    if present >= hold.tracks:
        return first_gone
    squeezed = _squeezed(railway, day, h, NOBODY)
    return Wait(CANCELLED, NOBODY) if squeezed == NOBODY else Wait(PENDING, railway.events[squeezed].train)


@inner
def _standing(railway: Railway, day: Day, h: int, key: int) -> int:
    """How many tracks of a hold's group are taken when the turn of that key comes."""
    count, state = 0, day.events
    for other in railway.holds[_rivals(railway, day, h)]:
        take, release = state[other.take], state[other.release]
        count += release.at == PENDING and release.key >= key and (take.at < PENDING or take.key < key)
    return count


@inner
def _squeezed(railway: Railway, day: Day, h: int, after: int) -> int:
    """The event of a train that would find no track if this hold began now, of those with keys from ``after`` on."""
    hold, state = railway.holds[h], day.events
    if hold.take == hold.release:
        return NOBODY
    for other in railway.holds[_rivals(railway, day, h)]:
        take = state[other.take]
        due_before = take.at == PENDING and after <= take.key < state[hold.take].key
        if due_before and _standing(railway, day, h, take.key) + 1 >= other.tracks:
            return int(other.take)
    return NOBODY


@inner
def _expected(railway: Railway, day: Day, e: int, now: float) -> float:
    """When the controller expects an event: on time, or as soon as its train and any that feeds it can make it."""
    events = railway.events
    train = day.trains[events[e].train]
    start = max(now, train.ready)
    for link in railway.links[events[train.next].first_link : events[train.next].end_link]:
        if day.events[link.feeder].at == PENDING:
            feeder = day.trains[events[link.feeder].train]
            to_go = events[link.feeder].least_since_start - events[feeder.next].least_since_start
            start = max(start, max(now, feeder.ready) + to_go + link.least)
    return float(max(events[e].planned, start + events[e].least_since_start - events[train.next].least_since_start))


@inner
def _at_stake(railway: Railway, day: Day, e: int, now: float) -> tuple[float, float]:
    """When the event could happen if its train kept its turn, and the most that another train loses if it does not."""
    events, passages, state = railway.events, railway.passages, day.events
    turn, loss = CANCELLED, 0.0
    for other in railway.order[_sharers(railway, day, e)]:
        if (
            e % 2 == 0
            and state[other].at == PENDING
            and state[other].key < state[e].key
            and not _overlap(railway, other, e)
        ):
            exclusive, to_entry, _ = gaps(passages[other // 2], passages[e // 2], railway.class_headways)
            turn = max(turn, _expected(railway, day, other + exclusive, now) + to_entry)
            entered, left = _expected(railway, day, other, now), _expected(railway, day, other + 1, now)
            cleared = _expected(railway, day, e + 1, now)
            overlap = cleared - entered if exclusive else max(_expected(railway, day, e, now) - entered, cleared - left)
            loss = max(loss, overlap + to_entry)
    for h in (events[e].shared_hold, events[e].one_way_hold):
        squeezed = NOBODY if h == NOBODY else _squeezed(railway, day, h, day.promoted[0])
        if squeezed != NOBODY:
            comes = _expected(railway, day, squeezed, now)
            turn, loss = max(turn, comes), max(loss, _expected(railway, day, railway.holds[h].release, now) - comes)
    return turn, loss


@inner
def _go_ahead(railway: Railway, day: Day, e: int, now: float) -> bool:
    """Promote a waiting train if it gains more than another loses, by the controller's patience, and it is safe.

    The time that it has already waited counts as gain, so no train waits long for one that is held itself.
    """
    events, state = railway.events, day.events
    if state[e].key < len(events):
        return False
    turn, loss = _at_stake(railway, day, e, now)
    gain = turn - max(day.trains[events[e].train].ready, events[e].planned) - railway.patience
    last = e
    while gain > loss:
        for link in railway.links[events[last].first_link : events[last].end_link]:
            if state[link.feeder].at == PENDING:
                return False
        if last % 2:
            if not _clear_section(railway, day, last):
                return False
            for passed in range(e, last + 1):
                if not _finds_track(railway, day, passed):
                    return False
            if _can_stand(railway, day, last) and (last == e or _can_stand(railway, day, last - 1)):
                for passed in range(e, last + 1):
                    _promote(railway, day, passed)
                return True
        last += 1
        loss = max(loss, _at_stake(railway, day, last, now)[1])
    return False


@inner
def _clear_section(railway: Railway, day: Day, arrival: int) -> bool:
    """Promote the arrivals of the trains that are on the section ahead of this one. Returns whether all can be."""
    state, ordinary = day.events, len(day.events)
    while True:
        first, key = NOBODY, state[arrival].key if state[arrival - 1].at < PENDING else 2 * ordinary
        for other in railway.order[_sharers(railway, day, arrival)]:
            if state[other].at < PENDING and state[other + 1].at == PENDING and ordinary <= state[other + 1].key < key:
                first, key = other + 1, state[other + 1].key
        if first == NOBODY:
            return True
        if not (_finds_track(railway, day, first) and _can_stand(railway, day, first)):
            return False
        _promote(railway, day, first)


@inner
def _finds_track(railway: Railway, day: Day, e: int) -> bool:
    """Whether the tracks that an event takes are free once all promoted events have happened."""
    for h in (railway.events[e].shared_hold, railway.events[e].one_way_hold):
        if h != NOBODY and _standing(railway, day, h, day.promoted[0]) >= railway.holds[h].tracks:
            return False
    return True


@inner
def _can_stand(railway: Railway, day: Day, e: int) -> bool:
    """Whether the tracks that an event takes can be held until its turn would have come."""
    for h in (railway.events[e].shared_hold, railway.events[e].one_way_hold):
        if h != NOBODY and _squeezed(railway, day, h, day.promoted[0]) != NOBODY:
            return False
    return True


@inlined
def _promote(railway: Railway, day: Day, e: int) -> None:
    day.events[e].key = day.promoted[0]
    day.promoted[0] += 1
    _note(railway, day, e)
