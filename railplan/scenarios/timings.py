"""Decomposes observed runs into running times, dwells and delays that do not depend on the timetable.

Waiting for the planned departure is removed from dwells, and knock-on delay from running times, because a simulation of
any timetable produces both afresh.
"""

from typing import NamedTuple

import numpy as np

from railplan.scenarios import samples
from railplan.scenarios.headways import Gaps, of_train_ahead
from railplan.scenarios.history import Flags, Floats, History, Timetable, next_station
from railplan.scenarios.paths import Paths

_ENOUGH_STOPS = 3


class Timings(NamedTuple):
    """By day, train and station, as the columns of ``stop_timings``."""

    start_delay_s: Floats
    dwell_s: Floats
    dispatch_lag_s: Floats
    run_s: Floats
    arrival_delay_s: Floats

    @property
    def ran(self) -> Flags:
        """By day and train."""
        return np.count_nonzero(~np.isnan(self.run_s), axis=2) > 0


class Held(NamedTuple):
    """By day, train and block: whether the train was at minimum headway, and so probably held by the one ahead."""

    on_entry: Flags
    on_the_way: Flags


def held_by_others(paths: Paths, gaps: Gaps, absolute: Floats, headway_s: Floats, resolution_s: int) -> Held:
    def binds(gap: Floats) -> Flags:
        return (gap > -resolution_s) & (gap < headway_s + resolution_s)

    on_entry = binds(np.where(absolute, gaps.clear, gaps.entry))
    # If the log has one time for a passing train, a wait for the next block appears as a slow run in this one.
    waited_unseen = np.roll(on_entry & (paths.depart == paths.arrive), -1, axis=-1)
    return Held(on_entry, np.where(absolute, waited_unseen, binds(gaps.exit)))


def needed_dwell(timetable: Timetable, history: History, paths: Paths) -> Floats:
    """By train and station: the dwell that a train needs, measured on stops where it was already late."""
    dwell = np.where(paths.comparable, np.maximum(history.depart - history.arrive, 0), np.nan)[history.training]
    choices = []
    for when_late in (history.arrive >= history.planned_depart, history.depart > history.planned_depart):
        sample = np.where(when_late[history.training], dwell, np.nan)
        choices.append(np.where(samples.count(sample) >= _ENOUGH_STOPS, samples.winsorised_mean(sample), np.nan))
    planned = timetable.depart - timetable.arrive
    return np.where(timetable.stands, samples.coalesce(choices[0], np.minimum(choices[1], planned), planned), 0)


def decompose(timetable: Timetable, history: History, paths: Paths, held: Held, needed: Floats) -> Timings:
    on_route = ~np.isnan(timetable.arrive)
    origin = on_route & (np.cumsum(on_route, axis=1) == 1)
    between = ~origin & ~np.isnan(timetable.run)
    due = np.where(timetable.stands, history.planned_depart, np.nan)
    late = paths.depart - due

    run = next_station(paths.arrive) - paths.depart
    run = np.where(paths.comparable & (run > 0), np.maximum(run, 1), np.nan)
    run = _without_hidden_waits(run, late, timetable, history)
    dwell = np.maximum(paths.depart - np.fmax(paths.arrive, due - needed), 0)
    dwell = np.where(between & paths.comparable, dwell, np.nan)
    start_delay = np.where(origin, np.maximum(late, 0), np.nan)
    # Dispatch lag: the time from being ready and due until leaving. A slightly negative one comes from rounding.
    lag = np.where(origin, np.minimum(late, 0), np.minimum(late, paths.depart - paths.arrive - dwell))
    lag = np.where(held.on_entry, np.minimum(lag, 0), np.maximum(lag, -history.resolution_s))

    def without_knock_on(times: Floats, is_held: Flags) -> Floats:
        usual = samples.quantile(np.where(is_held, np.nan, times)[history.training], 0.5)
        return np.where(is_held & (times > usual), usual, times)

    # A train that follows one that was planned after it has lost its path. That is primary delay, and is kept.
    lost_path = of_train_ahead(history.planned_depart, paths.arrive, paths.depart) > history.planned_depart
    overtaken = lost_path & (of_train_ahead(paths.arrive, paths.arrive, paths.depart) > paths.arrive)
    return Timings(
        without_knock_on(start_delay, held.on_entry & ~lost_path),
        without_knock_on(dwell, held.on_entry & ~overtaken),
        np.maximum(lag, -history.resolution_s),
        without_knock_on(run, held.on_the_way),
        np.where(timetable.calls & ~origin, history.arrive - history.planned_arrive, np.nan),
    )


def _without_hidden_waits(run: Floats, late: Floats, timetable: Timetable, history: History) -> Floats:
    """Remove waits for the planned departure that are hidden in running times, where a call has only one logged time.

    If the train left the call on time, its running time is capped at what it takes when late at both ends of the block.
    """
    shows_dwell = (history.depart > history.arrive)[history.training].any(axis=0)
    shows_dwell |= timetable.depart > timetable.arrive
    on_time = late < history.resolution_s
    when_late = np.where((late >= history.resolution_s) & (next_station(late) >= history.resolution_s), run, np.nan)
    sample = when_late[history.training]
    needed = np.where(samples.count(sample) >= _ENOUGH_STOPS, samples.winsorised_mean(sample), np.nan)
    waited = np.roll(on_time & ~shows_dwell & ~np.isnan(timetable.run), -1, axis=-1)
    return np.where(waited & (run > needed), needed, run)
