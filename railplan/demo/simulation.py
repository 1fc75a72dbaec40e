"""Runs a corridor's timetable through generated delays, first come, first served, to make the example's log."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.corridor import arrays
from railplan.models.corridor.problem import Block, CorridorProblem, TrainTimes
from railplan.models.solving.arrays import Flags, Floats


class Days(NamedTuple):
    """``start_delay`` is by day and train; the others by day, train and station."""

    start_delay: Floats
    run: Floats
    extra_dwell: Floats


def simulate_days(
    problem: CorridorProblem, calls: Flags, trains: Sequence[TrainTimes], days: Days, ran: Flags
) -> tuple[Floats, Floats]:
    """Arrivals and departures by day, train and station. Trains are in the problem's order."""
    planned, limits = arrays.times_of(problem, trains), arrays.train_arrays(problem)
    holds = np.where(calls | (planned.depart > planned.arrive), planned.depart, -np.inf)
    dwell = np.maximum(arrays.least_dwells(problem, limits.min_dwell, planned.prays_at) + days.extra_dwell, 0)
    arrive, depart = np.full((2, *days.run.shape), np.nan)
    for k, block in enumerate(problem.blocks):
        starting = planned.depart[:, k] + days.start_delay
        ready = np.where(limits.first == k, starting, np.maximum(arrive[:, :, k] + dwell[:, :, k], holds[:, k]))
        ready = np.where(ran & (limits.first <= k) & (k < limits.last), ready, np.nan)
        depart[:, :, k], arrive[:, :, k + 1] = _through_block(block, ready, days.run[:, :, k])
    return arrive, depart


def _through_block(block: Block, ready: Floats, run: Floats) -> tuple[Floats, Floats]:
    """When each train enters and leaves the block, by day and train. An absent train is NaN, which sorts last."""
    day, (enter, leave) = np.arange(len(ready)), np.full((2, *ready.shape), np.nan)
    may_enter = may_leave = np.full(len(ready), -np.inf)
    for train in np.argsort(ready, axis=1, kind="stable").T:
        enter[day, train] = entered = np.maximum(ready[day, train], may_enter)
        leave[day, train] = left = np.maximum(entered + run[day, train], may_leave)
        may_enter = (left if block.signalling == "absolute" else entered) + block.headway
        may_leave = left + block.headway
    return enter, leave
