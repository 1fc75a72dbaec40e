"""Each train's minimum running times and dwells, from the training days."""

import numpy as np

from railplan.models.solving.arrays import Flags, Floats
from railplan.scenarios.history import History, Timetable
from railplan.scenarios.samples import Groups, where

_MINIMUM_QUANTILE = 0.1
"""The quantile of running times and dwells taken as the minimum. The very shortest are usually logging errors."""
_SHORTEST_CALL_S = 15


def enough_runs(timetable: Timetable, history: History, has_run: Flags, least_sample: int) -> Flags:
    """By row. A peer group with too few runs is not learnt from, so that its trains keep their times."""
    run = Groups(np.cumsum(history.first) - 1, int(history.first.sum()))
    stop = history.stop[history.first]
    peers = Groups(timetable.peer[stop], len(timetable))
    kinds = timetable.grouped("day_number").of(stop)
    one_a_day = np.unique(Groups.by(kinds.label, history.day[history.first]).label, return_index=True)[1]
    days = np.bincount(kinds.label[one_a_day], minlength=kinds.size)[kinds.label]
    runs = peers.total(run.total(has_run) > 0)[peers.label]
    return np.asarray(runs >= np.minimum(least_sample, days / 2))[run.label]


def minimum_runs(timetable: Timetable, history: History, least_sample: int, run_s: Floats, logged_s: Floats) -> Floats:
    """Minimum running times, capped at today's planned times so that today's timetable stays feasible.

    A needed time is only drawn where a wait or pacing hides it, so none is below the fastest that a like train logged.
    """
    own, peers = (Groups(label, len(timetable)) for label in (history.stop, timetable.peer[history.stop]))
    borrowed = peers.quantile(run_s, _MINIMUM_QUANTILE)[timetable.peer]
    least = np.where(own.count(run_s) < least_sample, borrowed, own.quantile(run_s, _MINIMUM_QUANTILE))
    fastest = peers.quantile(logged_s, 0)[timetable.peer]
    return np.fmin(np.floor(np.where(fastest > least, fastest, least)), timetable.run)


def minimum_dwells(timetable: Timetable, history: History, dwell_s: Floats, hurried: Floats) -> Floats:
    """From the stops of like trains that were late, or else their usual dwell. It is capped at today's planned one."""
    when_late = where(history.arrive >= history.planned_depart, dwell_s)
    alike = timetable.like_dwells.of(history.stop)
    least = where(alike.count(when_late) >= 1 / _MINIMUM_QUANTILE, alike.quantile(when_late, _MINIMUM_QUANTILE))
    by_stop = np.round(np.fmin(least[timetable.like_dwells.label], hurried))
    return np.minimum(np.maximum(by_stop, _SHORTEST_CALL_S), timetable.dwell)
