"""Simulated annealing by ruin and recreate: remove a few neighbouring trains, and put each back on its best path."""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import NO_LIMIT, Ints, Records, record_type
from railplan.models.solving.kernels import in_place_kernel, inner
from railplan.models.timetable.data import ProblemData, Record, TrainGraph
from railplan.models.timetable.paths import NO_PATH, Limits, best_path
from railplan.models.timetable.slots import place, remove


class Style(NamedTuple):
    """How moves are drawn."""

    most_removed: int
    in_order: float
    """The share of moves that put the trains back in order of departure, or in its reverse."""
    cut: float
    """The share of trains that first try a random part of their departure window."""


class Stage(NamedTuple):
    """Anneal at one temperature until the graph's count of work reaches ``until``."""

    temperature: float
    until: int


_IMPROVING = Style(most_removed=7, in_order=0.3, cut=0.03)
_MAKING_ROOM = Style(most_removed=11, in_order=0.8, cut=0.9)


class MoveState(NamedTuple):
    trains: Records
    """Each train's ``journey`` (``NO_PATH`` while it has no place), the same ``before`` the move, its journey
    ``alone`` on the line, its ``absences`` from the graph, and a ``key`` to sort by."""
    removed: Ints
    before: Records
    """The times of the removed trains, for undoing the move."""
    best: Records


def new_state(graph: TrainGraph) -> MoveState:
    trains = np.zeros(len(graph.times), record_type(int64=["journey", "before", "alone", "absences"], float64=["key"]))
    trains["journey"] = NO_PATH
    return MoveState(trains, np.zeros(len(trains), dtype=np.int64), graph.times.copy(), graph.times.copy())


@in_place_kernel
def anneal(data: ProblemData, graph: TrainGraph, moves: MoveState, above_best: float, stage: Stage) -> float:
    """Move until the stage ends or the last missing train is placed. Returns the objective less the best so far."""
    states, count = moves.trains, len(moves.trains)
    missing = _missing(states)
    while _work_done(graph.tally) < stage.until:
        centre = int(np.random.random() * count)
        while missing and states[centre].journey != NO_PATH:
            centre = (centre + 1) % count
        states[centre].absences += missing
        allowed = np.inf if missing else -stage.temperature * math.log(1 - np.random.random())
        above_best += _try_move(data, graph, moves, centre, allowed)
        if missing:
            missing = _missing(states)
            if not missing:
                break
        elif above_best < -1e-6:
            above_best = 0.0
            for i in range(count):
                _copy_train(graph.times, moves.best, i)
    return above_best


@in_place_kernel
def seed_kernels(seed: int) -> None:
    np.random.seed(seed)


@inner
def _try_move(data: ProblemData, graph: TrainGraph, moves: MoveState, centre: int, allowed: float) -> float:
    """Path a train and its neighbours anew; undo it if the cost rises by more than ``allowed``. Returns the rise.

    If ``centre`` has no path yet, it may displace one train that has not been left out more often than itself.
    """
    states, removed = moves.trains, moves.removed
    missing = may_drop = states[centre].journey == NO_PATH
    style = _MAKING_ROOM if missing else _IMPROVING
    most = 2 + int(np.random.random() ** 1.5 * (style.most_removed - 1))
    size = _choose_neighbours(data.trains, graph.times, moves, centre, most)
    _order_removed(data.trains, graph.times, moves, size, style.in_order)
    rise = -_remove_all(data.trains, graph, moves, size)
    for n in range(size):
        i = removed[n]
        train, state = data.trains[i], states[i]
        cap = int(min(float(NO_LIMIT), state.alone + (allowed - rise) / max(train.weight, 1e-9)))
        if np.random.random() < style.cut:
            leave_from, leave_by = _cut_window(train, graph.times[i, train.first].depart + state.alone)
            state.journey = best_path(data, graph, i, Limits(leave_from, leave_by, cap))
        if state.journey == NO_PATH:
            state.journey = best_path(data, graph, i, Limits(train.earliest, train.latest, cap))
        if state.journey != NO_PATH:
            rise += train.weight * (state.journey - state.alone)
            place(graph.passages, graph.tally, graph.times, data.trains, i)
        elif may_drop and state.absences <= states[centre].absences:
            may_drop = False
        else:
            _undo(data.trains, graph, moves, size)
            return 0.0
    return rise


@inner
def _remove_all(trains: Records, graph: TrainGraph, moves: MoveState, size: int) -> float:
    """Returns the weighted time that the removed trains were losing against running alone."""
    lost, count = 0.0, len(trains)
    for n in range(size):
        i = moves.removed[n]
        train, state = trains[i], moves.trains[i]
        _copy_train(graph.times, moves.before, i)
        if state.journey != NO_PATH:
            lost += train.weight * (state.journey - state.alone)
            remove(graph.passages, graph.tally, train, i)
        state.before, state.journey = state.journey, NO_PATH
        graph.tally[0].work += count + (train.last - train.first) * (1 + count // 16)
    return lost


@inner
def _undo(trains: Records, graph: TrainGraph, moves: MoveState, size: int) -> None:
    for n in range(size):
        i = moves.removed[n]
        state = moves.trains[i]
        if state.journey != NO_PATH:
            remove(graph.passages, graph.tally, trains[i], i)
        _copy_train(moves.before, graph.times, i)
        state.journey = state.before
        if state.journey != NO_PATH:
            place(graph.passages, graph.tally, graph.times, trains, i)


@inner
def _choose_neighbours(trains: Records, times: Records, moves: MoveState, centre: int, most: int) -> int:
    """Fill ``removed`` with a train and those nearest in time at a random station, with noise. Returns how many."""
    states, removed = moves.trains, moves.removed
    first, last = trains[centre].first, trains[centre].last
    k = first + int(np.random.random() * (last - first))
    for j in range(len(trains)):
        shared, states[j].key = min(max(k, trains[j].first), trains[j].last - 1), np.inf
        if j != centre and states[j].journey != NO_PATH and first <= shared < last:
            states[j].key = (abs(times[j, shared].depart - times[centre, shared].depart) + 1) * (
                0.5 + np.random.random()
            )
    removed[0] = centre
    for n in range(1, most):
        nearest = 0
        for j in range(len(trains)):
            nearest = j if states[j].key < states[nearest].key else nearest
        if states[nearest].key == np.inf:
            return n
        removed[n], states[nearest].key = nearest, np.inf
    return most


@inner
def _order_removed(trains: Records, times: Records, moves: MoveState, size: int, in_order: float) -> None:
    """Sort ``removed`` by departure, forwards or backwards; by priority; or at random."""
    states, removed, rule = moves.trains, moves.removed, np.random.random()
    for n in range(size):
        i, at = removed[n], n
        if rule < in_order:
            states[i].key = times[i, trains[i].first].depart * (1 if rule < in_order / 2 else -1)
        elif rule < (1 + in_order) / 2:
            states[i].key = -trains[i].weight * (1 + np.random.random())
        else:
            states[i].key = np.random.random()
        while at and states[removed[at - 1]].key > states[i].key:
            removed[at] = removed[at - 1]
            at -= 1
        removed[at] = i


@inner
def _cut_window(train: Record, reach: int) -> tuple[int, int]:
    """A random early or late part of the window, cut by ``reach``. It can make a train give way to another."""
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
