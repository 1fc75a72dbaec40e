"""A timetable played through a problem's scenarios: planned order on every block, and no departure before its time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import Line, Times, line_arrays, times_of, train_arrays
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.solving.arrays import Ints
from railplan.models.solving.kernels import kernel


class Replayed(NamedTuple):
    """Actual times by scenario, train and station of the line; 0 outside a train's own stretch.

    At a train's two ends arrival equals departure.
    """

    arrive: Ints
    depart: Ints


class Days(NamedTuple):
    """The scenarios, by scenario and train, or by scenario, train and station of the line."""

    start_delay: Ints
    run: Ints
    extra_dwell: Ints


def replay(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> Replayed:
    """Play a complete timetable, whose trains may come in any order. It need not keep the rules."""
    by_name = {one.id: one for one in trains}
    planned = times_of(problem, [by_name[train.id] for train in problem.trains])
    limits, days = train_arrays(problem), day_arrays(problem)
    order = block_orders(limits.first, limits.last, name_ranks(problem), planned)
    passages = np.array([(k, i) for k, block in enumerate(order) for i in block], dtype=np.int64)
    actual = Replayed(np.zeros_like(days.run), np.zeros_like(days.run))
    dwell = least_dwells(problem, limits.min_dwell, planned.prays_at)
    _play(line_arrays(problem), limits.first, passages, planned, dwell, days, problem.arrive_early, actual)
    each = np.arange(len(problem.trains))
    actual.arrive[:, each, limits.first] = actual.depart[:, each, limits.first]
    actual.depart[:, each, limits.last] = actual.arrive[:, each, limits.last]
    return actual


def day_arrays(problem: CorridorProblem) -> Days:
    scenarios = problem.scenarios
    shape = (len(scenarios), len(problem.trains), len(problem.stations))
    start_delay = np.array([day.start_delay for day in scenarios], dtype=np.int64).reshape(shape[:2])
    days = Days(start_delay, np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=np.int64))
    with_dwells = [s for s, day in enumerate(scenarios) if day.extra_dwell]
    for i, (train, first) in enumerate(zip(problem.trains, problem.first_stations(), strict=True)):
        last = first + train.block_count
        if scenarios:
            days.run[:, i, first:last] = [day.run[i] for day in scenarios]
        if with_dwells:
            days.extra_dwell[with_dwells, i, first : last + 1] = [d.extra_dwell[i] for d in scenarios if d.extra_dwell]
    return days


def name_ranks(problem: CorridorProblem) -> Ints:
    """Each train's place in the order of names, which settles who is ahead when two trains' times are equal."""
    names = [train.id for train in problem.trains]
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def block_orders(first: Ints, last: Ints, name_rank: Ints, times: Times) -> list[Ints]:
    """The trains on each block, in the order of entry, then of exit, then of name."""
    orders = []
    for k in range(times.depart.shape[1] - 1):
        on = np.flatnonzero((first <= k) & (k < last))
        orders.append(on[np.lexsort((name_rank[on], times.arrive[on, k + 1], times.depart[on, k]))])
    return orders


def least_dwells(problem: CorridorProblem, min_dwell: Ints, prays_at: Ints) -> Ints:
    """By train and station: the longer of the passenger stop and any prayer held there."""
    least = min_dwell.copy()
    for i, p in np.argwhere(prays_at >= 0):
        station = problem.stations[k := prays_at[i, p]]
        if station.prayer_room:
            least[i, k] = max(least[i, k], problem.prayers[p].stop + station.crossing)
    return least


@kernel
def _play(
    line: Line, first: Ints, passages: Ints, planned: Times, dwell: Ints, days: Days, early: bool, actual: Replayed
) -> None:
    """For each (block, train) of ``passages`` in turn:

    enter = max(planned entry, arrival + dwell, the train ahead + headway)
    leave = max(enter + running time, the train ahead + headway, planned exit unless trains may be ``early``)
    """
    for s in range(len(days.run)):
        for n in range(len(passages)):
            k, i = passages[n, 0], passages[n, 1]
            ahead = passages[n - 1, 1] if n > 0 and passages[n - 1, 0] == k else -1
            if k == first[i]:
                enter = planned.depart[i, k] + days.start_delay[s, i]
            else:
                enter = max(planned.depart[i, k], actual.arrive[s, i, k] + dwell[i, k] + days.extra_dwell[s, i, k])
            if ahead >= 0:
                cleared = actual.arrive[s, ahead, k + 1] if line.absolute[k] else actual.depart[s, ahead, k]
                enter = max(enter, cleared + line.headway[k])
            leave = enter + days.run[s, i, k]
            if ahead >= 0 and not line.absolute[k]:
                leave = max(leave, actual.arrive[s, ahead, k + 1] + line.headway[k])
            actual.depart[s, i, k] = enter
            actual.arrive[s, i, k + 1] = leave if early else max(leave, planned.arrive[i, k + 1])
