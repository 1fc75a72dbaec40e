"""The shortest free path of one train among the others, exact to the second and with no grid of time.

Let ``left(k, t)`` be the latest departure from the origin with which the train can leave station ``k`` at ``t``.
A run or a dwell that may take from ``a`` to ``b`` seconds gives

    left'(t) = max(left(s) for s in [t - b, t - a]),

and other trains and prayer windows only cut intervals out of ``t``. So ``left`` is the upper envelope of a few pieces
of the form ``min(left, t - spent)``, and the shortest journey is the least ``t - left(destination, t)``.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import NO_LIMIT, Records
from railplan.models.solving.kernels import in_place_kernel, inner
from railplan.models.timetable.data import ProblemData, Record, TrainGraph
from railplan.models.timetable.slots import Traffic, find_slots

NO_PATH = -1
_FIRST_ALLOWANCE_S = 1800


class Piece(NamedTuple):
    """At any ``t`` from ``start`` to ``end``, the train can have left its origin at ``min(left, t - spent)``.

    ``owed`` has a bit for each prayer that it has still to stop for.
    """

    start: int
    end: int
    left: int
    spent: int
    owed: int


class Call(NamedTuple):
    """A way to call at a station: when the train must arrive for it, and how long it may stand."""

    arrive_from: int
    arrive_by: int
    least: int
    most: int


class Limits(NamedTuple):
    """When a path may start, and its greatest journey time."""

    leave_from: int = -NO_LIMIT
    leave_by: int = NO_LIMIT
    cap: int = NO_LIMIT


class _Goal(NamedTuple):
    """When a path must end, and its greatest journey time."""

    arrive_from: int
    arrive_by: int
    cap: int


class _Onward(NamedTuple):
    """The envelope being built at the next station: the first ``tally.pieces`` of the ``pieces``."""

    pieces: Records
    tally: Record


class _Hop(NamedTuple):
    """One train's ``legs`` and ``rooms`` for one block."""

    leg: Record
    rooms: Records


@in_place_kernel
def best_path(data: ProblemData, graph: TrainGraph, i: int, limits: Limits) -> int:
    """Write a shortest path for a train that is off the graph, and return its journey time or ``NO_PATH``.

    Tight caps are tried first, because they leave far fewer pieces.
    """
    leave_from, leave_by, cap = limits
    train, allowance = data.trains[i], _FIRST_ALLOWANCE_S
    best, tried, cap = NO_PATH, NO_PATH, min(cap, train.longest)
    while best == NO_PATH and tried < cap and train.first_obligation < train.end_obligation:
        limit = tried = min(cap, data.obligations[train.first_obligation].least + allowance)
        for number in range(train.first_obligation, train.end_obligation):
            obligation = data.obligations[number]
            start, end = (
                max(leave_from, obligation.leave_from, obligation.arrive_from - limit),
                min(leave_by, obligation.leave_by),
            )
            if obligation.least > limit or start > end:
                continue
            goal = _Goal(obligation.arrive_from, obligation.arrive_by, limit)
            ending = _run_forward(data, graph, i, Piece(start, end, end, 0, obligation.owed), goal)
            if ending.start <= ending.end and _journey(ending) <= limit:
                _trace_back(data, graph, i, ending)
                best = _journey(ending)
                # Break ties at random: half the time, a later path of equal length replaces this one.
                limit = best - (np.random.random() < 0.5)
        allowance *= 4
    return best


@inner
def _run_forward(data: ProblemData, graph: TrainGraph, i: int, origin: Piece, goal: _Goal) -> Piece:
    """Build the envelope at each station. Returns the piece of the shortest journey, empty if there is none."""
    train, tally, pieces = data.trains[i], graph.tally, graph.pieces
    best = Piece(NO_LIMIT, 0, 0, NO_LIMIT, 0)
    _store(pieces[train.first, 0], origin)
    tally[train.first].pieces = 1
    for k in range(train.first, train.last):
        here, leg, start, end = tally[k], data.legs[i, k], NO_LIMIT, -NO_LIMIT
        for n in range(here.pieces):
            start, end = min(start, pieces[k, n].start), max(end, pieces[k, n].end)
        slots, hop, onward = graph.slots[k], _Hop(leg, data.rooms[i, k]), _Onward(pieces[k + 1], tally[k + 1])
        traffic = Traffic(graph.passages[k], here.passages, graph.tracks)
        here.slots = find_slots(data.blocks[k], leg, traffic, (start, end), slots)
        here.work += 4 + here.slots * here.pieces + (data.blocks[k].tracks <= here.passages) * (here.passages >> 2)
        tally[k + 1].pieces = 0
        for s in range(here.slots):
            for n in range(here.pieces):
                _extend(hop, _load(pieces[k, n]), slots[s], goal, onward)
        if tally[k + 1].pieces == 0:
            return best
    for n in range(tally[train.last].pieces):
        piece = _within(_load(pieces[train.last, n]), goal.arrive_from, goal.arrive_by)
        if piece.start <= piece.end and _journey(piece) <= _journey(best):
            best = piece
    return best


@inner
def _extend(hop: _Hop, piece: Piece, slot: Record, goal: _Goal, onward: _Onward) -> None:
    """Take a piece through a slot, and through each way of calling at the next station."""
    leg, rooms = hop
    arrival = _arrival(leg, piece, slot)
    if arrival.start > arrival.end:
        return
    possible = 0
    for p in range(len(rooms) if piece.owed else 0):
        possible |= (rooms[p].opens <= arrival.end and arrival.start <= rooms[p].closes) << p
    prayed = possible = possible & piece.owed
    while prayed >= 0:  # Through every subset of the possible prayers.
        call = _call(leg, rooms, arrival, prayed)
        if call.arrive_from <= call.arrive_by:
            stood = _after(_within(arrival, call.arrive_from, call.arrive_by), call.least, call.most, prayed)
            stood = _in_time(leg, rooms, _within(stood, slot.leave_from, slot.leave_by), goal.arrive_by, goal.cap)
            if stood.start <= stood.end:
                _add_to_envelope(onward.pieces, onward.tally, stood)
        prayed = (prayed - 1) & possible if prayed else -1


@inner
def _arrival(leg: Record, piece: Piece, slot: Record) -> Piece:
    entry = _within(piece, slot.enter_from, slot.enter_by)
    if entry.start > entry.end:
        return entry
    return _within(_after(entry, leg.min_run, leg.max_run, 0), slot.arrive_from, slot.arrive_by)


@inner
def _call(leg: Record, rooms: Records, arrival: Piece, prayed: int) -> Call:
    start, end, least = arrival.start, arrival.end, leg.min_dwell
    for p in range(len(rooms) if arrival.owed else 0):
        room = rooms[p]
        if prayed >> p & 1:
            start, end, least = max(start, room.opens), min(end, room.closes), max(least, room.length)
        elif not room.may_pass and arrival.owed >> p & 1 and arrival.start <= room.closes:
            end = min(end, room.opens - 1)
    return Call(start, end, least, least + leg.max_dwell - leg.min_dwell)


@inner
def _in_time(leg: Record, rooms: Records, piece: Piece, arrive_by: int, cap: int) -> Piece:
    """The part of a piece from which the prayers owed and the destination can be reached within the cap."""
    to_go, end = leg.to_go, piece.end
    for p in range(len(rooms) if piece.owed else 0):
        if piece.owed >> p & 1:
            to_go, end = to_go + rooms[p].cheapest, min(end, rooms[p].leave_by)
    end = min(end, min(arrive_by, piece.left + cap) - to_go) if piece.spent + to_go <= cap else -NO_LIMIT
    return _within(piece, piece.start, end)


@inner
def _add_to_envelope(pieces: Records, tally: Record, new: Piece) -> None:
    for n in range(tally.pieces - 1, -1, -1):
        old = _load(pieces[n])
        if _covers(old, new):
            return
        if _runs_into(old, new):
            new = Piece(old.start, new.end, new.left, new.spent, new.owed)
        elif _runs_into(new, old):
            new = Piece(new.start, old.end, old.left, old.spent, old.owed)
        elif not _covers(new, old):
            continue
        tally.pieces -= 1
        pieces[n] = pieces[tally.pieces]
    tally.work += tally.pieces >> 2
    if tally.pieces == len(pieces):
        tally.lost += 1
    else:
        _store(pieces[tally.pieces], new)
        tally.pieces += 1


@inner
def _trace_back(data: ProblemData, graph: TrainGraph, i: int, ending: Piece) -> None:
    """Write one of the equally short paths that end in that piece, drawn at random."""
    train, times = data.trains[i], graph.times[i]
    # Paths that touch a neighbour waste the least of the line, so the two ends of the range are drawn most.
    share = min(1.0, max(0.0, 5 * np.random.random() - 2))
    arrives = ending.start + int(share * max(0, ending.left + ending.spent - ending.start) / train.unit) * train.unit
    times[train.last].depart, left, owed = arrives, arrives - _journey(ending), ending.owed
    turn, wait_late = train.first + 2 * np.random.random() * (train.last - train.first), np.random.random() < 0.5
    for k in range(train.last - 1, train.first - 1, -1):
        leg, rooms, here, ways = data.legs[i, k], data.rooms[i, k], graph.tally[k], 0
        here.work += 4 + here.pieces
        for n in range(here.pieces):
            piece = _load(graph.pieces[k, n])
            piece = _within(piece, left + piece.spent, times[k + 1].depart - leg.min_run)
            if piece.start > piece.end or piece.left < left or owed & ~piece.owed:
                continue
            for s in range(here.slots):
                slot = graph.slots[k, s]
                earliest, latest = _arrivals_for(_Hop(leg, rooms), piece, slot, piece.owed & ~owed, times[k + 1].depart)
                ways += earliest <= latest
                if earliest <= latest and (ways == 1 or np.random.random() * ways < 1):
                    # Random draws put the waiting early or late on the line. No train runs slower than it must.
                    at_speed = min(piece.end, slot.enter_by) + leg.min_run
                    times[k + 1].arrive = earliest if wait_late != (k < turn) else min(latest, max(earliest, at_speed))
                    times[k + 1].prayed = piece.owed & ~owed
                    times[k].depart = min(at_speed, times[k + 1].arrive) - leg.min_run
        owed |= times[k + 1].prayed


@inner
def _arrivals_for(hop: _Hop, piece: Piece, slot: Record, prayed: int, leaves: int) -> tuple[int, int]:
    """The range of arrivals, from that piece through that slot, after which the train can leave at that time."""
    call = _call(hop.leg, hop.rooms, _arrival(hop.leg, piece, slot), prayed)
    latest = min(call.arrive_by, leaves - call.least) if slot.leave_from <= leaves <= slot.leave_by else -NO_LIMIT
    return max(call.arrive_from, leaves - call.most), latest


@inner
def _journey(piece: Piece) -> int:
    return max(piece.spent, piece.start - piece.left)


@inner
def _within(piece: Piece, start: int, end: int) -> Piece:
    end = min(piece.end, end)
    return Piece(max(piece.start, start), end, min(piece.left, end - piece.spent), piece.spent, piece.owed)


@inner
def _after(piece: Piece, least: int, most: int, prayed: int) -> Piece:
    return Piece(piece.start + least, piece.end + most, piece.left, piece.spent + least, piece.owed & ~prayed)


@inner
def _covers(one: Piece, other: Piece) -> bool:
    spans = one.owed == other.owed and one.start <= other.start and one.end >= other.end
    return spans and one.left >= other.left and one.spent <= max(other.spent, other.start - other.left)


@inner
def _runs_into(one: Piece, other: Piece) -> bool:
    """The two are one slope, of which ``other`` is the upper part."""
    alike = one.owed == other.owed and one.spent == other.spent and one.left <= other.left and one.end <= other.end
    return alike and one.start <= other.start <= min(one.left + one.spent, one.end) + 1


@inner
def _load(record: Record) -> Piece:
    return Piece(record.start, record.end, record.left, record.spent, record.owed)


@inner
def _store(record: Record, piece: Piece) -> None:
    record.start, record.end, record.left, record.spent, record.owed = piece
