"""Sending one more train behind a front: its earliest path for each useful choice of prayer stations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.corridor.arrays import NO_STATION
from railplan.models.sequence.flow_shop import FlowShop, Fronts, empty_front
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.models.solving.budget import Budget
from railplan.models.solving.kernels import in_place_kernel, inner

Stops = NDArray[np.int16]
"""For each prayer, the station of the stop; the origin for a train that leaves late enough; or ``NO_STATION``."""

_ARRIVE, _DEPART, _DWELL = range(3)
_NONE_OWED, _WRONG_STOP = -1, -2
_MOST_CHOICES = 16
_MOST_TRIES = 400
_SEND_S, _PATH_STATION_S, _FRONT_SLOT_S, _ROW_S = 4e-4, 1.3e-8, 3e-9, 4e-7
"""Nominal seconds of work."""


class Requests(NamedTuple):
    """Request ``i`` is to send a train of ``classes[i]`` behind ``fronts[behind[i]]``."""

    fronts: Fronts
    behind: Ints
    classes: Ints


class Sent(NamedTuple):
    """A row for each way of meeting each request: the prayer stops, and the front afterwards."""

    request: Ints
    stops: Stops
    fronts: Fronts


class _Tries(NamedTuple):
    """A queue of choices of prayer stops: the first ``listed`` of ``stops``, of which ``chosen`` is being tried."""

    stops: Stops
    listed: int
    chosen: Stops
    every_choice: bool


def send(shop: FlowShop, requests: Requests, budget: Budget) -> Sent:
    """A request that cannot be met gets no row."""
    size, path = 4 * len(requests.classes) + _MOST_CHOICES, np.empty((3, len(shop.stations)), np.int64)
    tries, slots, rows = np.empty((_MOST_TRIES, len(shop.prayers)), np.int16), requests.fronts.shape[1], -1
    while rows < 0:
        stops = np.empty((size, len(shop.prayers)), np.int16)
        sent = Sent(np.empty(size, np.int64), stops, np.empty((size, slots), np.int32))
        (rows, timed), size = _send_all(shop, requests, path, tries, sent), 2 * size
    timing_s = timed * (len(shop.stations) + 10) * _PATH_STATION_S
    budget.spend(_SEND_S + timing_s + rows * slots * _FRONT_SLOT_S + rows * _ROW_S)
    return Sent(sent.request[:rows], sent.stops[:rows], sent.fronts[:rows])


def send_ideally(shop: FlowShop, requests: Requests, into: Ints) -> Fronts:
    """Row ``into[i]`` gets a lower bound on every front that request ``i`` can leave, or ``NO_LIMIT`` if it has none.

    The trains must have no greatest dwells.
    """
    after = np.full((into.max() + 1, requests.fronts.shape[1]), NO_LIMIT, np.int32)
    path, no_stops = np.empty((3, len(shop.stations)), np.int64), np.full(len(shop.prayers), NO_STATION, np.int16)
    _send_all_ideally(shop, requests, into, (path, no_stops, np.empty_like(after[0])), after)
    return after


def ideal_send_s(shop: FlowShop, slots: int) -> float:
    """The nominal time of one request to ``send_ideally``."""
    return (len(shop.stations) + 10) * (2 + len(shop.prayers) / 4) * _PATH_STATION_S + slots * _FRONT_SLOT_S


def earliest_times(shop: FlowShop, classes: Ints, stops: Stops) -> tuple[Ints, Ints]:
    """The earliest arrivals and departures, by position and station, of trains sent in that order."""
    paths = np.zeros((len(classes), 3, len(shop.stations)), np.int64)
    _time_all(shop, empty_front(shop)[0], classes, stops, paths)
    return paths[:, _ARRIVE], paths[:, _DEPART]


@in_place_kernel
def _time_all(shop: FlowShop, front: Fronts, classes: Ints, stops: Stops, paths: Ints) -> None:
    for s in range(len(classes)):
        _time_path(shop, classes[s], front, stops[s], paths[s])
        _advance(shop, classes[s], paths[s], front, front)


@in_place_kernel
def _send_all(shop: FlowShop, requests: Requests, path: Ints, tries: Stops, sent: Sent) -> tuple[int, int]:
    """Time a train with no stop; while its path owes a prayer, try each way of settling that prayer.

    The first round tries only the choices that can gain. Limits on dwell and journey may rule all of those out,
    so a second round tries the rest. Returns the rows written, or -1 if ``sent`` is full, and the paths timed.
    """
    (fronts, behind, classes), (request, stops, after) = requests, sent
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
                if not _time_path(shop, c, front, chosen, path):
                    continue
                owed = _prayer_owed(shop, c, chosen, path)
                if owed >= 0:
                    listed = _list_choices(shop, c, owed, path, _Tries(tries, listed, chosen, every_choice))
                elif owed == _NONE_OWED:
                    request[rows] = i
                    for p in range(len(chosen)):
                        stops[rows, p] = chosen[p]
                    _advance(shop, c, path, front, after[rows])
                    rows += 1
            timed += done
            if rows > start:
                break
    return rows, timed


@inner
def _prayer_owed(shop: FlowShop, c: int, chosen: Stops, path: Ints) -> int:
    """The first prayer that the path neither stops for nor is exempt from."""
    first, last = shop.classes[c]["first"], shop.classes[c]["last"]
    for p in range(len(chosen)):
        k, leaves, arrives = chosen[p], path[_DEPART, first], path[_ARRIVE, last]
        exempt = leaves >= shop.prayers[p, first]["exempt_from"] or arrives <= shop.prayers[p, last]["exempt_until"]
        if k > first and (exempt or path[_ARRIVE, k] > shop.prayers[p, k]["latest_arrival"]):
            return _WRONG_STOP
        if k == NO_STATION and not exempt:
            return p
    return _NONE_OWED


@inner
def _list_choices(shop: FlowShop, c: int, p: int, path: Ints, queue: _Tries) -> int:
    """Queue the stations for prayer ``p``, from the last within reach back to the origin. Returns the queue's length.

    A later stop frees the line behind it sooner. An earlier one therefore gains only if the train gets further
    sooner: where it has to wait anyway, or need not walk across the tracks.
    """
    tries, listed, chosen, every_choice = queue
    first, best_delay, unavoidable = shop.classes[c]["first"], NO_LIMIT, -NO_LIMIT
    for k in range(shop.classes[c]["last"] - 1, first - 1, -1):
        window, net = shop.prayers[p, k], shop.legs[c, k]["net"]
        if k == first:
            leaves = window["exempt_from"]
        elif path[_ARRIVE, k] <= window["latest_arrival"]:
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


@in_place_kernel
def _send_all_ideally(
    shop: FlowShop, requests: Requests, into: Ints, scratch: tuple[Ints, Stops, Fronts], after: Fronts
) -> None:
    (fronts, behind, classes), (path, no_stops, own) = requests, scratch
    for i in range(len(classes)):
        c, front = classes[i], fronts[behind[i]]
        if _time_path(shop, c, front, no_stops, path) and _pray_ideally(shop, c, path):
            _advance(shop, c, path, front, own)
            for slot in range(len(own)):
                after[into[i], slot] = min(after[into[i], slot], own[slot])


@inner
def _pray_ideally(shop: FlowShop, c: int, path: Ints) -> bool:
    """Relax each prayer owed: take the least delay of any station, and apply it at the last station within reach."""
    train = shop.classes[c]
    first, last = train["first"], train["last"]
    for p in range(len(shop.prayers)):
        leave_from = shop.prayers[p, first]["exempt_from"]
        if path[_DEPART, first] >= leave_from or path[_ARRIVE, last] <= shop.prayers[p, last]["exempt_until"]:
            continue
        furthest, delay = first, leave_from if leave_from <= train["latest"] else NO_LIMIT
        for k in range(first + 1, last):
            window = shop.prayers[p, k]
            if path[_ARRIVE, k] <= window["latest_arrival"]:
                leaves = max(path[_ARRIVE, k], window["opens"]) + max(window["length"], path[_DWELL, k])
                furthest, delay = k, min(delay, leaves - shop.legs[c, k]["net"])
        if delay == NO_LIMIT:
            return False
        path[_DEPART, furthest] = max(path[_DEPART, furthest], delay + shop.legs[c, furthest]["net"])
        _run_on(shop, c, path)
    return True


@inner
def _time_path(shop: FlowShop, c: int, front: Fronts, chosen: Stops, path: Ints) -> bool:
    """The earliest path with those stops, and whether it keeps the departure window and the journey cap."""
    train = shop.classes[c]
    first, last = train["first"], train["last"]
    _wait_for_the_line(shop, c, front, path)
    for p in range(len(chosen)):
        k = chosen[p]
        if k == first:
            path[_DEPART, k] = max(path[_DEPART, k], shop.prayers[p, k]["exempt_from"])
        elif k != NO_STATION:
            path[_ARRIVE, k] = max(path[_ARRIVE, k], shop.prayers[p, k]["opens"])
            path[_DWELL, k] = max(path[_DWELL, k], shop.prayers[p, k]["length"])
    _run_on(shop, c, path)
    _hold_back(shop, c, path)
    if path[_ARRIVE, last] - path[_DEPART, first] > train["max_journey"]:
        path[_DEPART, first] = path[_ARRIVE, last] - train["max_journey"]
        _run_on(shop, c, path)
    leaves, arrives = path[_DEPART, first], path[_ARRIVE, last]
    return leaves <= train["latest"] and arrives - leaves <= train["max_journey"] and arrives < NO_LIMIT


@inner
def _wait_for_the_line(shop: FlowShop, c: int, front: Fronts, path: Ints) -> None:
    """Set each time to the least that the block ahead and a track at the next station allow."""
    first, last = shop.classes[c]["first"], shop.classes[c]["last"]
    for k in range(first, last):
        block, ahead = shop.stations[k], shop.stations[k + 1]
        track = front[ahead["track_slot"]] if ahead["tracks"] and k + 1 < last else -NO_LIMIT
        if block["absolute"]:
            path[_DEPART, k], path[_ARRIVE, k + 1] = max(front[k], track), -NO_LIMIT
        else:
            path[_DEPART, k], path[_ARRIVE, k + 1] = front[k], max(front[block["exit_slot"]], track)
        path[_DWELL, k] = shop.legs[c, k]["min_dwell"]
    path[_DEPART, first] = max(path[_DEPART, first], shop.classes[c]["earliest"])


@inner
def _run_on(shop: FlowShop, c: int, path: Ints) -> None:
    """Forwards: ``depart[k] >= arrive[k] + dwell[k]`` and ``arrive[k + 1] >= depart[k] + min_run[k]``."""
    arrives = -NO_LIMIT
    for k in range(shop.classes[c]["first"], shop.classes[c]["last"]):
        leaves = max(path[_DEPART, k], arrives + path[_DWELL, k])
        arrives = max(path[_ARRIVE, k + 1], leaves + shop.legs[c, k]["min_run"])
        path[_DEPART, k], path[_ARRIVE, k + 1] = leaves, arrives


@inner
def _hold_back(shop: FlowShop, c: int, path: Ints) -> None:
    """Backwards: a train that may not run so slowly or stand so long does its waiting further back."""
    first, last = shop.classes[c]["first"], shop.classes[c]["last"]
    arrives = path[_ARRIVE, last]
    for k in range(last - 1, first - 1, -1):
        leg = shop.legs[c, k]
        leaves = max(path[_DEPART, k], arrives - leg["max_run"])
        path[_DEPART, k], path[_ARRIVE, k + 1] = leaves, arrives
        arrives = max(path[_ARRIVE, k], leaves - (leg["max_dwell"] + path[_DWELL, k] - leg["min_dwell"]))


@inner
def _advance(shop: FlowShop, c: int, path: Ints, before: Fronts, after: Fronts) -> None:
    """The front once that path is taken. A station's tracks come free in the order in which they were taken."""
    first, last = shop.classes[c]["first"], shop.classes[c]["last"]
    for slot in range(len(before)):
        after[slot] = before[slot]
    for k in range(first, last):
        block, ahead = shop.stations[k], shop.stations[k + 1]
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
    end = len(shop.stations) - 1
    after[end] = max(before[end], path[_ARRIVE, last])
