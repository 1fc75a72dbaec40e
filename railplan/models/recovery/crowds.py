"""The search's passenger simulation, compiled. It redoes only the calls that differ from the plan that it saw last.

A visit is a path or an unchangeable trip at a platform. Platforms are played in the order of travel, and their visits
in order of time, so a visit needs only the load of its train and the queue of its platform. For each destination:

    waiting = come so far - gone so far + put off;  boarding = min(wanting, room), shared in proportion

Total waiting is the sum of boarding times less that of joining times, and riding likewise. The times at which
passengers first come are the same in every plan, so they are left out, and only differences between plans count.
"""

from collections import defaultdict
from heapq import merge
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.recovery.grid import NONE, Grid, Parameters, routes_ahead
from railplan.models.recovery.paths import path_of
from railplan.models.recovery.timing import Draft
from railplan.models.solving.arrays import Floats, Records, record_type
from railplan.models.solving.kernels import inlined, inner

NOBODY = 0
"""The first visit, which has no passengers. It stands for the lack of an earlier or a later call."""

VISIT = record_type(
    int32=[
        *("platform", "arrive", "depart"),
        *("previous", "onward"),  # its train's last and next call
        "last_call",  # the last departure from the platform that could be boarded, up to this visit
    ],
    bool=["calls", "closes", "stale"],  # `closes` marks the visit that ends a platform's day and counts the stranded
    float64=["wait_s", "ride_s", "long_gap_s", "crowd"],
)
QUEUE = record_type(
    int32=["first", "end", "first_knot", "end_knot", "stale_from", "stale_to"],
    float64=["peak", "wait_s", "ride_s", "long_gap_s"],
)
"""A platform: its ranges of visits, of knots and of stale visits, and its totals."""
SEEN = record_type(int32=["visit", "depart", "previous", "onward"], bool=["calls"])
"""A cell of the grid as passengers see it. ``previous`` and ``onward`` are cells."""

_NO_CALL = -(10**9)
_NOTICEABLE = 1e-9


class Curves(NamedTuple):
    """Cumulative arrivals by destination, which are linear between the knots of each platform."""

    knots: Floats
    come: Floats


class Crowds(NamedTuple):
    """Destinations are numbered in the order of travel."""

    visits: Records
    queues: Records
    seen: Records
    curves: Curves
    serves: Floats
    """By the platform of a train's next call: 1 for the destinations at or beyond it. The last row is for no call."""
    aboard: Floats
    gone: Floats
    """By visit: those who leave on its train, and all who have left the platform less all who were put off there."""


class Flows(NamedTuple):
    """Demand as columns."""

    platform: NDArray[Any]
    destination: NDArray[Any]
    start: NDArray[Any]
    end: NDArray[Any]
    passengers: NDArray[Any]


def flows_of(grid: Grid) -> Flows:
    demand, positions, size = grid.problem.demand, grid.problem.positions, grid.params.stations
    origin, goal = (
        np.array([positions[getattr(one, end)] for one in demand], int) for end in ("origin", "destination")
    )
    start, end, passengers = np.array([(one.start, one.end, one.passengers) for one in demand], float).reshape(-1, 3).T
    back = origin > goal
    return Flows(
        np.where(back, 2 * size - 1 - origin, origin), np.where(back, size - 1 - goal, goal), start, end, passengers
    )


def curves_of(flows: Flows, queues: Records) -> Curves:
    """Also writes each platform's range of knots into ``queues``."""
    knots, curves, size = [], [], len(queues) // 2
    for platform in range(len(queues)):
        _, goal, start, end, passengers = (column[flows.platform == platform] for column in flows)
        times = np.unique(np.concatenate([start, end, [-1e9, 1e9]]))
        steps = np.zeros((len(times), size))
        np.add.at(steps, (times.searchsorted(start), goal), passengers / (end - start))
        np.add.at(steps, (times.searchsorted(end), goal), -passengers / (end - start))
        rates = steps.cumsum(0)
        rates[-2:] = 0  # Rounding would otherwise leave a trickle that lasts for ever.
        knots.append(times)
        curves.append(np.vstack([np.zeros(size), (rates[:-1] * np.diff(times)[:, None]).cumsum(0)]))
    queues["end_knot"] = np.cumsum([len(times) for times in knots])
    queues["first_knot"][1:] = queues["end_knot"][:-1]
    return Curves(np.concatenate(knots), np.concatenate(curves))


def build_crowds(grid: Grid) -> Crowds:
    size, queues = grid.params.stations, np.zeros(len(grid.platforms), QUEUE)
    visits, seen = _visits(grid, queues)
    serves = np.vstack([*routes_ahead(grid.problem), np.zeros(size)])
    crowds = Crowds(visits, queues, seen, curves_of(flows_of(grid), queues), serves, *np.zeros((2, len(visits), size)))
    forget(crowds)
    return crowds


def forget(crowds: Crowds) -> None:
    """Have the next simulation redo every visit."""
    crowds.visits["stale"] = True
    crowds.queues["stale_from"], crowds.queues["stale_to"] = crowds.queues["first"], crowds.queues["end"] - 1


def _visits(grid: Grid, queues: Records) -> tuple[Records, Records]:
    """Each platform's cells, merged in order of time with the calls of the trips that no plan can change."""
    problem, playing, cells = grid.problem, {path.id for path in grid.paths}, grid.queues()
    fixed, trains = defaultdict(list), []
    for path in (path_of(problem, trip) for trip in problem.trips if trip.id not in playing):
        calls = [stop for stop in zip(path.stations, path.depart, path.arrive, path.calls, strict=True) if stop[3]]
        trains.append([(path.id, station) for station, *_ in calls])
        for station, depart, arrive, _ in calls:
            fixed[grid.platform_of(path.direction, station)].append((depart, arrive, (path.id, station)))
    rows, numbers, closing = [(len(queues), 0, 0, False)], {}, problem.stranded_until
    for platform in range(len(queues)):
        queues["first"][platform] = len(rows)
        due = accumulate(grid.cells["depart"][cells[platform]].tolist(), max)
        changeable = [(time, time, cell) for time, cell in zip(due, cells[platform], strict=True)]
        for depart, arrive, key in merge(changeable, sorted(fixed[platform]), key=lambda one: one[0]):
            numbers[key] = len(rows)
            rows.append((platform, arrive, depart, isinstance(key, tuple)))
        rows.append((platform, closing, closing, True))
        queues["end"][platform] = len(rows)
    visits, seen = np.zeros(len(rows), VISIT), np.zeros(grid.params.paths * grid.params.width, SEEN)
    visits["platform"], visits["arrive"], visits["depart"], visits["calls"] = zip(*rows, strict=True)
    visits["closes"][queues["end"] - 1], visits["last_call"] = True, _NO_CALL
    for train in trains:
        chain = [numbers[key] for key in train]
        visits["onward"][chain[:-1]], visits["previous"][chain[1:]] = chain[1:], chain[:-1]
    seen["visit"] = [numbers.get(cell, NOBODY) for cell in range(len(seen))]
    return visits, seen


@inner
def simulate(crowds: Crowds, cells: Records, params: Parameters, draft: Draft) -> None:
    """Bring the visits and the totals of each platform up to date with a plan."""
    _follow_trains(crowds.seen, cells, draft)
    _note_changes(crowds, draft.times)
    for platform in range(len(crowds.queues)):
        if crowds.queues[platform].stale_to != NONE:
            _replay(crowds, params, platform)


@inlined
def _goes_on_at(cells: Records, links: Records, v: int) -> int:
    """The cell from which the passengers of a run that ends at ``v`` ride on, if its unit only changes its name."""
    start = links[v].target
    stays = start != NONE and links[start].source == NONE and not (cells[v].empties or cells[start].empty)
    return start if stays else NONE


@inlined
def _follow_trains(seen: Records, cells: Records, draft: Draft) -> None:
    choices, links, times = draft
    for v in range(len(seen) - 1, -1, -1):
        stop, runs = seen[v], choices[v].run
        stop.calls, stop.previous = False, NONE
        if not (runs or choices[v - 1].run):
            continue
        leaves = v if runs else _goes_on_at(cells, links, v)
        stop.calls, stop.depart, stop.onward = cells[v].stops and not choices[v].skip, times[v].depart, NONE
        if leaves != NONE:
            stop.depart, stop.onward = times[leaves].depart, leaves + 1
            if not seen[leaves + 1].calls:
                stop.onward = seen[leaves + 1].onward
            if not runs:
                # The call stands at the cell where the train came in, and the cell that it leaves from has none.
                seen[leaves].calls = False
            if stop.onward != NONE and (stop.calls or not runs):
                seen[stop.onward].previous = v if stop.calls else NONE


@inlined
def _note_changes(crowds: Crowds, times: Records) -> None:
    seen = crowds.seen
    for v in range(len(seen)):
        stop = seen[v]
        visit = crowds.visits[stop.visit]
        if stop.calls:
            previous = NOBODY if stop.previous == NONE else seen[stop.previous].visit
            onward = NOBODY if stop.onward == NONE else seen[stop.onward].visit
            same_times = visit.arrive == times[v].arrive and visit.depart == stop.depart
            if visit.calls and same_times and visit.previous == previous and visit.onward == onward:
                continue
            visit.arrive, visit.depart, visit.previous, visit.onward = times[v].arrive, stop.depart, previous, onward
        elif not visit.calls:
            continue
        visit.calls = stop.calls
        _mark_stale(crowds, stop.visit)


@inlined
def _mark_stale(crowds: Crowds, number: int) -> None:
    crowds.visits[number].stale = True
    queue = crowds.queues[crowds.visits[number].platform]
    queue.stale_from, queue.stale_to = min(queue.stale_from, number), max(queue.stale_to, number)


@inlined
def _replay(crowds: Crowds, params: Parameters, platform: int) -> None:
    """Redo a platform's stale visits, and each later one until the queue is as it was."""
    visits, queue = crowds.visits, crowds.queues[platform]
    before = queue.stale_from - 1
    while before >= queue.first and not visits[before].calls:
        before -= 1
    before, differs, peak_fell = before if before >= queue.first else NOBODY, False, False
    for number in range(queue.stale_from, queue.end):
        visit = visits[number]
        if visit.stale or (differs and visit.calls):
            _count(queue, visit, -1.0)
            crowd, was_idle = visit.crowd, visit.last_call == _NO_CALL
            visit.wait_s = visit.ride_s = visit.long_gap_s = visit.crowd = 0.0
            if visit.calls:
                differs = _call(crowds, params, number, before) or was_idle
            else:
                differs, visit.last_call = True, _NO_CALL
            _count(queue, visit, 1.0)
            peak_fell = peak_fell or visit.crowd < crowd == queue.peak
            queue.peak, visit.stale = max(queue.peak, visit.crowd), False
        elif number > queue.stale_to and not differs:
            break
        before = number if visit.calls else before
    if peak_fell:
        queue.peak = 0.0
        for number in range(queue.first, queue.end):
            queue.peak = max(queue.peak, visits[number].crowd)
    queue.stale_from, queue.stale_to = queue.end, NONE


@inlined
def _count(queue: Any, visit: Any, sign: float) -> None:
    queue.wait_s += sign * visit.wait_s
    queue.ride_s += sign * visit.ride_s
    queue.long_gap_s += sign * visit.long_gap_s


@inlined
def _knot_before(knots: Floats, low: int, high: int, time: int) -> int:
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if knots[middle] <= time else (low, middle)
    return low


@inlined
def _call(crowds: Crowds, params: Parameters, number: int, before: int) -> bool:
    """Play one call, after the platform's call ``before``. Returns whether it leaves another queue than it did."""
    visits, queues, _, (knots, come), serves, aboard, gone = crowds
    visit, here = visits[number], visits[number].platform % params.stations
    knot = _knot_before(knots, queues[visit.platform].first_knot, queues[visit.platform].end_knot, visit.depart)
    share = (visit.depart - knots[knot]) / (knots[knot + 1] - knots[knot])
    served, brought, earlier, later = (
        serves[visits[visit.onward].platform],
        aboard[visit.previous],
        come[knot],
        come[knot + 1],
    )
    went, goes, rides = gone[before], gone[number], aboard[number]
    staying = put_off = everyone = wanting = 0.0
    for goal in range(np.uint64(here + 1), np.uint64(params.stations)):
        stays = brought[goal] * served[goal]
        waiting = max(0.0, earlier[goal] + share * (later[goal] - earlier[goal]) - went[goal]) + (brought[goal] - stays)
        staying, put_off = staying + stays, put_off + (brought[goal] - stays)
        everyone, wanting = everyone + waiting, wanting + waiting * served[goal]
    boarding = min(wanting, max(0.0, params.train_capacity - staying))
    part, queue_moved, load_moved = boarding / wanting if boarding < wanting else 1.0, 0.0, 0.0
    for goal in range(np.uint64(here + 1), np.uint64(params.stations)):
        stays, have_come = brought[goal] * served[goal], earlier[goal] + share * (later[goal] - earlier[goal])
        waiting = max(0.0, have_come - went[goal]) + (brought[goal] - stays)
        board = waiting * served[goal] * part
        queue_moved += abs(have_come - (waiting - board) - goes[goal])
        load_moved += abs(stays + board - rides[goal])
        goes[goal], rides[goal] = have_come - (waiting - board), stays + board
    arrive, depart, last_call = visit.arrive - params.now, visit.depart - params.now, visits[before].last_call
    visit.wait_s = (everyone if visit.closes else boarding) * depart - put_off * arrive
    visit.ride_s = (brought[here] + put_off) * arrive - boarding * depart
    if visit.closes or (visit.onward != NOBODY and depart >= 0):
        visit.crowd = everyone
    if visit.onward != NOBODY:
        visit.long_gap_s = max(0, visit.depart - last_call - params.max_headway) * (last_call != _NO_CALL)
        last_call = visit.depart
        if load_moved > _NOTICEABLE:
            _mark_stale(crowds, visit.onward)
    differs, visit.last_call = queue_moved > _NOTICEABLE or last_call != visit.last_call, last_call
    return differs
