"""Sending one more train behind a front: its earliest path for each worthwhile choice of prayer stations.

Functions that only kernels call allocate nothing, so they are built without counting references: that is faster.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.corridor.arrays import NO_STATION
from railplan.models.sequence.fleet import Fleet, Fronts, empty_front
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.models.solving.kernels import inner, kernel

Stops = NDArray[np.int16]
"""For each prayer, the station of the stop; the origin for a train that leaves late enough; or ``NO_STATION``."""

_ARRIVE, _DEPART, _DWELL = range(3)
_NONE_OWED, _WRONG_STOP = -1, -2
_MOST_CHOICES = 16
_MOST_TRIES = 400


class Sent(NamedTuple):
    """A row for each way of sending each of the trains that were asked for."""

    request: Ints
    stops: Stops
    fronts: Fronts
    paths_timed: int


def send(fleet: Fleet, fronts: Fronts, behind: Ints, classes: Ints) -> Sent:
    """Send a train of ``classes[i]`` behind ``fronts[behind[i]]``. A request that cannot be met gets no row."""
    room, path = 4 * len(classes) + _MOST_CHOICES, np.empty((3, len(fleet.stations)), np.int64)
    tries = np.empty((_MOST_TRIES, len(fleet.windows)), np.int16)
    while True:
        request, stops = np.empty(room, np.int64), np.empty((room, len(fleet.windows)), np.int16)
        after = np.empty((room, fronts.shape[1]), np.int32)
        rows, timed = _send_all(fleet, fronts, behind, classes, path, tries, request, stops, after)
        if rows >= 0:
            return Sent(request[:rows], stops[:rows], after[:rows], timed)
        room *= 2


def send_ideally(fleet: Fleet, fronts: Fronts, behind: Ints, classes: Ints, into: Ints) -> Fronts:
    """Row ``into[i]`` gets times that no way of meeting request ``i`` can beat, and stays ``NO_LIMIT`` if none can.

    The fleet must have no greatest dwells.
    """
    after = np.full((into.max() + 1, fronts.shape[1]), NO_LIMIT, np.int32)
    path, no_stops = np.empty((3, len(fleet.stations)), np.int64), np.full(len(fleet.windows), NO_STATION, np.int16)
    _send_all_ideally(fleet, fronts, behind, classes, into, path, no_stops, np.empty_like(after[0]), after)
    return after


def replay(fleet: Fleet, classes: Ints, stops: Stops) -> tuple[Ints, Ints]:
    """The earliest arrivals and departures, by position and station, of trains sent in that order."""
    paths = np.zeros((len(classes), 3, len(fleet.stations)), np.int64)
    _time_all(fleet, empty_front(fleet)[0], classes, stops, paths)
    return paths[:, _ARRIVE], paths[:, _DEPART]


@kernel
def _time_all(fleet: Fleet, front: Fronts, classes: Ints, stops: Stops, paths: Ints) -> None:
    for s in range(len(classes)):
        _time_path(fleet, classes[s], front, stops[s], paths[s])
        _advance(fleet, classes[s], paths[s], front, front)


@kernel
def _send_all(
    fleet: Fleet,
    fronts: Fronts,
    behind: Ints,
    classes: Ints,
    path: Ints,
    tries: Stops,
    request: Ints,
    stops: Stops,
    after: Fronts,
) -> tuple[int, int]:
    """Time a train with no stop; while its path owes a prayer, try each way of settling that prayer.

    The first round tries only the choices that can gain. Limits on dwell and journey may rule all of those out,
    so a second round tries the rest. Returns the rows written, or -1 for lack of room, and the paths timed.
    """
    rows = timed = 0
    for i in range(len(classes)):
        if rows + _MOST_CHOICES > len(request):
            return -1, timed
        c, front, start = classes[i], fronts[behind[i]], rows
        for every_choice in (False, True):
            for p in range(tries.shape[1]):
                tries[0, p] = NO_STATION
            done, listed = 0, 1
            while done < listed and rows < start + _MOST_CHOICES:
                chosen = tries[done]
                done += 1
                if not _time_path(fleet, c, front, chosen, path):
                    continue
                owed = _prayer_owed(fleet, c, chosen, path)
                if owed >= 0:
                    listed = _list_choices(fleet, c, owed, path, every_choice, chosen, tries, listed)
                elif owed == _NONE_OWED:
                    request[rows] = i
                    for p in range(len(chosen)):
                        stops[rows, p] = chosen[p]
                    _advance(fleet, c, path, front, after[rows])
                    rows += 1
            timed += done
            if rows > start:
                break
    return rows, timed


@inner
def _prayer_owed(fleet: Fleet, c: int, chosen: Stops, path: Ints) -> int:
    """The first prayer that the path neither stops for nor is exempt from."""
    first, last = fleet.classes[c]["first"], fleet.classes[c]["last"]
    for p in range(len(chosen)):
        k, leaves, arrives = chosen[p], path[_DEPART, first], path[_ARRIVE, last]
        exempt = leaves >= fleet.windows[p, first]["leave_from"] or arrives <= fleet.windows[p, last]["arrive_by"]
        if k > first and (exempt or path[_ARRIVE, k] > fleet.windows[p, k]["last_arrival"]):
            return _WRONG_STOP
        if k == NO_STATION and not exempt:
            return p
    return _NONE_OWED


@inner
def _list_choices(
    fleet: Fleet, c: int, p: int, path: Ints, every_choice: bool, chosen: Stops, tries: Stops, listed: int
) -> int:
    """Add to ``tries`` the stations for prayer ``p``, from the last within reach back to the origin.

    A later stop frees the line behind it sooner. An earlier one therefore gains only if the train gets further
    sooner: where it has to wait anyway, or needs no crossing.
    """
    first, best_delay, unavoidable = fleet.classes[c]["first"], NO_LIMIT, -NO_LIMIT
    for k in range(fleet.classes[c]["last"] - 1, first - 1, -1):
        window, net = fleet.windows[p, k], fleet.legs[c, k]["net"]
        if k == first:
            leaves = window["leave_from"]
        elif path[_ARRIVE, k] <= window["last_arrival"]:
            leaves = max(path[_ARRIVE, k], window["opens"]) + max(window["length"], path[_DWELL, k])
        else:
            continue
        unavoidable = max(unavoidable, path[_DEPART, k] - net)
        delay = max(unavoidable, leaves - net)
        if (delay < best_delay or every_choice) and listed < len(tries):
            for other in range(len(chosen)):
                tries[listed, other] = chosen[other]
            tries[listed, p] = k
            best_delay, listed = delay, listed + 1
    return listed


@kernel
def _send_all_ideally(
    fleet: Fleet,
    fronts: Fronts,
    behind: Ints,
    classes: Ints,
    into: Ints,
    path: Ints,
    no_stops: Stops,
    own: Fronts,
    after: Fronts,
) -> None:
    for i in range(len(classes)):
        c, front = classes[i], fronts[behind[i]]
        if _time_path(fleet, c, front, no_stops, path) and _pray_ideally(fleet, c, path):
            _advance(fleet, c, path, front, own)
            for slot in range(len(own)):
                after[into[i], slot] = min(after[into[i], slot], own[slot])


@inner
def _pray_ideally(fleet: Fleet, c: int, path: Ints) -> bool:
    """For each prayer owed, the least delay of any choice, suffered only from the last station within reach."""
    train = fleet.classes[c]
    first, last = train["first"], train["last"]
    for p in range(len(fleet.windows)):
        leave_from = fleet.windows[p, first]["leave_from"]
        if path[_DEPART, first] >= leave_from or path[_ARRIVE, last] <= fleet.windows[p, last]["arrive_by"]:
            continue
        furthest, delay = first, leave_from if leave_from <= train["latest"] else NO_LIMIT
        for k in range(first + 1, last):
            window = fleet.windows[p, k]
            if path[_ARRIVE, k] <= window["last_arrival"]:
                leaves = max(path[_ARRIVE, k], window["opens"]) + max(window["length"], path[_DWELL, k])
                furthest, delay = k, min(delay, leaves - fleet.legs[c, k]["net"])
        if delay == NO_LIMIT:
            return False
        path[_DEPART, furthest] = max(path[_DEPART, furthest], delay + fleet.legs[c, furthest]["net"])
        _run_on(fleet, c, path)
    return True


@inner
def _time_path(fleet: Fleet, c: int, front: Fronts, chosen: Stops, path: Ints) -> bool:
    """The earliest path with those stops, and whether it keeps the departure window and the journey cap."""
    train = fleet.classes[c]
    first, last = train["first"], train["last"]
    _wait_for_the_line(fleet, c, front, path)
    for p in range(len(chosen)):
        k = chosen[p]
        if k == first:
            path[_DEPART, k] = max(path[_DEPART, k], fleet.windows[p, k]["leave_from"])
        elif k != NO_STATION:
            path[_ARRIVE, k] = max(path[_ARRIVE, k], fleet.windows[p, k]["opens"])
            path[_DWELL, k] = max(path[_DWELL, k], fleet.windows[p, k]["length"])
    _run_on(fleet, c, path)
    _hold_back(fleet, c, path)
    if path[_ARRIVE, last] - path[_DEPART, first] > train["max_journey"]:
        path[_DEPART, first] = path[_ARRIVE, last] - train["max_journey"]
        _run_on(fleet, c, path)
    leaves, arrives = path[_DEPART, first], path[_ARRIVE, last]
    return leaves <= train["latest"] and arrives - leaves <= train["max_journey"] and arrives < NO_LIMIT


@inner
def _wait_for_the_line(fleet: Fleet, c: int, front: Fronts, path: Ints) -> None:
    """Set each time to the least that the block ahead and a track at the next station allow."""
    first, last = fleet.classes[c]["first"], fleet.classes[c]["last"]
    for k in range(first, last):
        block, ahead = fleet.stations[k], fleet.stations[k + 1]
        track = front[ahead["track_slot"]] if ahead["tracks"] and k + 1 < last else -NO_LIMIT
        if block["absolute"]:
            path[_DEPART, k], path[_ARRIVE, k + 1] = max(front[k], track), -NO_LIMIT
        else:
            path[_DEPART, k], path[_ARRIVE, k + 1] = front[k], max(front[block["exit_slot"]], track)
        path[_DWELL, k] = fleet.legs[c, k]["min_dwell"]
    path[_DEPART, first] = max(path[_DEPART, first], fleet.classes[c]["earliest"])


@inner
def _run_on(fleet: Fleet, c: int, path: Ints) -> None:
    """Forwards: ``depart[k] >= arrive[k] + dwell[k]`` and ``arrive[k + 1] >= depart[k] + min_run[k]``."""
    arrives = -NO_LIMIT
    for k in range(fleet.classes[c]["first"], fleet.classes[c]["last"]):
        leaves = max(path[_DEPART, k], arrives + path[_DWELL, k])
        arrives = max(path[_ARRIVE, k + 1], leaves + fleet.legs[c, k]["min_run"])
        path[_DEPART, k], path[_ARRIVE, k + 1] = leaves, arrives


@inner
def _hold_back(fleet: Fleet, c: int, path: Ints) -> None:
    """Backwards: a train that may not run so slowly or stand so long does its waiting further back."""
    first, last = fleet.classes[c]["first"], fleet.classes[c]["last"]
    arrives = path[_ARRIVE, last]
    for k in range(last - 1, first - 1, -1):
        leg = fleet.legs[c, k]
        leaves = max(path[_DEPART, k], arrives - leg["max_run"])
        path[_DEPART, k], path[_ARRIVE, k + 1] = leaves, arrives
        arrives = max(path[_ARRIVE, k], leaves - (leg["max_dwell"] + path[_DWELL, k] - leg["min_dwell"]))


@inner
def _advance(fleet: Fleet, c: int, path: Ints, before: Fronts, after: Fronts) -> None:
    """The front once that path is taken. A station's tracks come free in the order in which they were taken."""
    first, last = fleet.classes[c]["first"], fleet.classes[c]["last"]
    for slot in range(len(before)):
        after[slot] = before[slot]
    for k in range(first, last):
        block, ahead = fleet.stations[k], fleet.stations[k + 1]
        leaves, arrives = path[_DEPART, k], path[_ARRIVE, k + 1]
        if block["absolute"]:
            after[k], takes_track = arrives + block["headway"], leaves
        else:
            after[k], takes_track = leaves + block["headway"], arrives
            after[block["exit_slot"]] = arrives + block["headway"]
        if ahead["tracks"] and k + 1 < last:
            newest = ahead["track_slot"] + ahead["tracks"] - 1
            for slot in range(ahead["track_slot"], newest):
                after[slot] = before[slot + 1]
            after[newest] = max(path[_DEPART, k + 1], takes_track + 1)
    end = len(fleet.stations) - 1
    after[end] = max(before[end], path[_ARRIVE, last])
