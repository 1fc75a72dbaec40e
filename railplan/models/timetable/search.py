"""Annealing by ruin and recreation: lift a few neighbouring trains, and put each back on its best free path."""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.models.solving.kernels import in_place_kernel, inner
from railplan.models.timetable.layout import Graph, Layout, Record, Records
from railplan.models.timetable.paths import NO_PATH, best_path
from railplan.models.timetable.slots import lift, place


class Style(NamedTuple):
    """How moves are drawn: the most trains lifted, and the shares put back in order of time and with a cut window."""

    most_lifted: int
    in_order: float
    cut: float


_IMPROVING = Style(most_lifted=7, in_order=0.3, cut=0.03)
_MAKING_ROOM = Style(most_lifted=11, in_order=0.8, cut=0.9)


class Search(NamedTuple):
    trains: Records
    """Each train's ``journey`` (``NO_PATH`` while it has no place), the same ``before`` the move, its journey
    ``alone`` on the line, its ``absences`` from the graph, and a ``key`` to sort by."""
    lifted: Ints
    before: Records
    best: Records


def new_search(graph: Graph) -> Search:
    counts = [(name, np.int64) for name in ("journey", "before", "alone", "absences")]
    trains = np.zeros(len(graph.times), np.dtype([*counts, ("key", np.float64)], align=True))
    trains["journey"] = NO_PATH
    return Search(trains, np.zeros(len(trains), dtype=np.int64), graph.times.copy(), graph.times.copy())


@in_place_kernel
def anneal(layout: Layout, graph: Graph, search: Search, above_best: float, heat: float, until: int) -> float:
    """Move until that much work is done, or the last missing train is placed. Returns the cost above the best."""
    states, count = search.trains, len(search.trains)
    missing = _missing(states)
    while _work_done(graph.tally) < until:
        centre = int(np.random.random() * count)
        while missing and states[centre].journey != NO_PATH:
            centre = (centre + 1) % count
        states[centre].absences += missing
        allowed = np.inf if missing else -heat * math.log(1 - np.random.random())
        above_best += _try_move(layout, graph, search, centre, allowed)
        if missing:
            missing = _missing(states)
            if not missing:
                break
        elif above_best < -1e-6:
            above_best = 0.0
            for i in range(count):
                _copy_train(graph.times, search.best, i)
    return above_best


@in_place_kernel
def seed_kernels(seed: int) -> None:
    np.random.seed(seed)


@inner
def _try_move(layout: Layout, graph: Graph, search: Search, centre: int, allowed: float) -> float:
    """Path a train and its neighbours anew; undo it if the cost rises by more than ``allowed``. Returns the rise.

    If the train has no place yet, one train that has been left out no more often may lose its own.
    """
    states, lifted = search.trains, search.lifted
    missing = may_drop = states[centre].journey == NO_PATH
    style = _MAKING_ROOM if missing else _IMPROVING
    most = 2 + int(np.random.random() ** 1.5 * (style.most_lifted - 1))
    size = _choose_neighbours(layout.trains, graph.times, states, lifted, centre, most)
    _order_lifted(layout.trains, graph.times, states, lifted, size, style.in_order)
    rise = -_lift_all(layout.trains, graph, search, size)
    for n in range(size):
        i = lifted[n]
        train, state = layout.trains[i], states[i]
        cap = int(min(float(NO_LIMIT), state.alone + (allowed - rise) / max(train.weight, 1e-9)))
        if np.random.random() < style.cut:
            leave_from, leave_by = _cut_window(train, graph.times[i, train.first].depart + state.alone)
            state.journey = best_path(layout, graph, i, leave_from, leave_by, cap)
        if state.journey == NO_PATH:
            state.journey = best_path(layout, graph, i, train.earliest, train.latest, cap)
        if state.journey != NO_PATH:
            rise += train.weight * (state.journey - state.alone)
            place(graph.passages, graph.tally, graph.times, layout.trains, i)
        elif may_drop and state.absences <= states[centre].absences:
            may_drop = False
        else:
            _undo(layout.trains, graph, search, size)
            return 0.0
    return rise


@inner
def _lift_all(trains: Records, graph: Graph, search: Search, size: int) -> float:
    """Returns the weighted time that the lifted trains were losing against running alone."""
    lost, count = 0.0, len(trains)
    for n in range(size):
        i = search.lifted[n]
        train, state = trains[i], search.trains[i]
        _copy_train(graph.times, search.before, i)
        if state.journey != NO_PATH:
            lost += train.weight * (state.journey - state.alone)
            lift(graph.passages, graph.tally, train, i)
        state.before, state.journey = state.journey, NO_PATH
        graph.tally[0].work += count + (train.last - train.first) * (1 + count // 16)
    return lost


@inner
def _undo(trains: Records, graph: Graph, search: Search, size: int) -> None:
    for n in range(size):
        i = search.lifted[n]
        state = search.trains[i]
        if state.journey != NO_PATH:
            lift(graph.passages, graph.tally, trains[i], i)
        _copy_train(search.before, graph.times, i)
        state.journey = state.before
        if state.journey != NO_PATH:
            place(graph.passages, graph.tally, graph.times, trains, i)


@inner
def _choose_neighbours(trains: Records, times: Records, states: Records, lifted: Ints, centre: int, most: int) -> int:
    """Put a train, and those about nearest to it at a random one of its stations, at the head of ``lifted``."""
    first, last = trains[centre].first, trains[centre].last
    k = first + int(np.random.random() * (last - first))
    for j in range(len(trains)):
        shared, states[j].key = min(max(k, trains[j].first), trains[j].last - 1), np.inf
        if j != centre and states[j].journey != NO_PATH and first <= shared < last:
            states[j].key = (abs(times[j, shared].depart - times[centre, shared].depart) + 1) * (
                0.5 + np.random.random()
            )
    lifted[0] = centre
    for n in range(1, most):
        nearest = 0
        for j in range(len(trains)):
            nearest = j if states[j].key < states[nearest].key else nearest
        if states[nearest].key == np.inf:
            return n
        lifted[n], states[nearest].key = nearest, np.inf
    return most


@inner
def _order_lifted(trains: Records, times: Records, states: Records, lifted: Ints, size: int, in_order: float) -> None:
    """From the first to leave or from the last, by priority, or at random."""
    rule = np.random.random()
    for n in range(size):
        i, at = lifted[n], n
        if rule < in_order:
            states[i].key = times[i, trains[i].first].depart * (1 if rule < in_order / 2 else -1)
        elif rule < (1 + in_order) / 2:
            states[i].key = -trains[i].weight * (1 + np.random.random())
        else:
            states[i].key = np.random.random()
        while at and states[lifted[at - 1]].key > states[i].key:
            lifted[at] = lifted[at - 1]
            at -= 1
        lifted[at] = i


@inner
def _cut_window(train: Record, reach: int) -> tuple[int, int]:
    """A window cut at random, no later than ``reach``, lets a train give way, which its own best path never does."""
    steps = (min(train.latest, reach) - train.earliest) // train.unit
    cut = train.earliest + int(np.random.random() * (steps + 1)) * train.unit
    return (train.earliest, cut) if np.random.random() < 0.5 else (cut, train.latest)


@inner
def _copy_train(source: Records, target: Records, i: int) -> None:
    for k in range(source.shape[1]):
        target[i, k] = source[i, k]


@inner
def _missing(states: Records) -> bool:
    missing = False
    for i in range(len(states)):
        missing |= states[i].journey == NO_PATH
    return missing


@inner
def _work_done(tally: Records) -> int:
    work = 0
    for k in range(len(tally)):
        work += tally[k].work
    return work
