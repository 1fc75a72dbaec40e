"""Splits logged runs into running times, dwells and origin delays, taking the logged times at face value.

Waiting for the planned departure is removed from dwells, and knock-on delay from everything, because a replay of any
timetable produces both afresh. These timings give the delay states, and are the first guess for ``needs``.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats
from railplan.scenarios.history import History, Timetable, at_next
from railplan.scenarios.knock_on import Held
from railplan.scenarios.paths import Paths
from railplan.scenarios.samples import Groups, coalesce, where

_ENOUGH_STOPS = 3


class Timings(NamedTuple):
    """By row, as the columns of ``stop_timings``."""

    start_delay_s: Floats
    dwell_s: Floats
    run_s: Floats
    logged_lag_s: Floats


def hurried_dwells(timetable: Timetable, history: History, paths: Paths, free: Flags | bool = True) -> Floats:
    """By stop: the mean dwell of like trains that were already late, and so left as soon as they could."""
    dwell = where(paths.comparable & free, np.maximum(history.depart - history.arrive, 0))
    alike, choices = timetable.like_dwells.of(history.stop), []
    for when_late in (history.arrive >= history.planned_depart, history.depart > history.planned_depart):
        choices.append(_mean_if_enough(alike, where(when_late, dwell))[timetable.like_dwells.label])
    usual = coalesce(choices[0], np.minimum(choices[1], timetable.dwell), timetable.dwell)
    return np.where(timetable.stands & ~timetable.first & ~timetable.last, usual, 0)


def due_departures(timetable: Timetable, history: History) -> Floats:
    """By row: the time before which a train does not leave. It has none where it passes."""
    return where(timetable.stands[history.stop] & ~history.last, history.planned_depart)


def has_one_time(timetable: Timetable, history: History) -> Flags:
    """By stop: a stop on the way at which neither the timetable nor the log tells arrival from departure."""
    by_stop = Groups(history.stop, len(timetable))
    dwells = history.lessons.learnt("logged dwells", lambda: by_stop.total(history.depart > history.arrive))
    return (dwells == 0) & (timetable.dwell == 0) & ~timetable.first & ~timetable.last


def decompose(timetable: Timetable, history: History, paths: Paths, held: Held, hurried: Floats) -> Timings:
    due, by_stop = due_departures(timetable, history), Groups(history.stop, len(timetable))
    late = paths.depart - due
    run = at_next(paths.arrive, history.last) - paths.depart
    run = _without_hidden_waits(where(paths.comparable & (run > 0), np.maximum(run, 1)), late, timetable, history)
    dwell = np.maximum(paths.depart - np.fmax(paths.arrive, due - hurried[history.stop]), 0)

    def without_knock_on(name: str, times: Floats, is_held: Flags) -> Floats:
        usual = history.lessons.learnt(name, lambda: by_stop.quantile(where(~is_held, times), 0.5))[history.stop]
        return np.where(is_held & (times > usual), usual, times)

    late_away = without_knock_on("usual starts", where(history.first, late), held.on_entry)
    dwell = where(~history.first & ~history.last & paths.comparable, dwell)
    dwell = without_knock_on("usual dwells", dwell, held.on_entry)
    lag = coalesce(late_away, dwell - hurried[history.stop])
    return Timings(np.maximum(late_away, 0), dwell, without_knock_on("usual runs", run, held.on_the_way), lag)


def _without_hidden_waits(run: Floats, late: Floats, timetable: Timetable, history: History) -> Floats:
    """Remove waits for the planned departure that are hidden in running times, where a call has only one logged time.

    If the train left the call on time, its running time is capped at what it takes when late at both ends.
    """
    is_late = late >= history.resolution_s
    when_late, by_stop = where(is_late & np.roll(is_late, -1), run), Groups(history.stop, len(timetable))
    needed = history.lessons.learnt("runs when late", lambda: _mean_if_enough(by_stop, when_late))[history.stop]
    waited = np.roll((late < history.resolution_s) & has_one_time(timetable, history)[history.stop], -1)
    return np.where(waited & (run > needed), needed, run)


def _mean_if_enough(groups: Groups, values: Floats) -> Floats:
    return where(groups.count(values) >= _ENOUGH_STOPS, groups.winsorised_mean(values))
