"""What each logged run needed, whatever its timetable: the times that a replay of another timetable starts from.

A logged minute is an interval, a train that waited shows only that it was ready, and a driver with time in hand eases
off. So these times are drawn, by ``sampling``, from those that could have given the log.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.fitting import Evidence, Fit, Habits, distributions, draw_held_out, sweeps
from railplan.scenarios.habits import GivenHabits, find_habits
from railplan.scenarios.history import History, Timetable
from railplan.scenarios.knock_on import Held
from railplan.scenarios.lessons import Lessons
from railplan.scenarios.paths import Paths
from railplan.scenarios.samples import Groups, coalesce, where
from railplan.scenarios.sampling import BINS, NO_POOL, Events
from railplan.scenarios.timings import Timings, due_departures, has_one_time

_SAME_PLANNED_S = 20
"""Runs are pooled only if their planned times agree to this. A faster train would otherwise look like a hurried one."""
_SWEEPS, _MOST_DRAWS = (8, 80), 3_000_000
"""A fit has as many sweeps in this range as that many draws allow."""
_FASTEST_SHARE = 0.5
"""No run is drawn below this share of the usual time."""


class Needs(NamedTuple):
    """By row, as the columns of ``stop_timings``."""

    needed_run_s: Floats
    needed_dwell_s: Floats
    departure_lag_s: Floats
    arrival_lag_s: Floats
    arrival_delay_s: Floats


def draw_needs(
    timetable: Timetable, history: History, paths: Paths, held: Held, timings: Timings, given: GivenHabits
) -> Needs:
    evidence, row, leaves = _evidence(timetable, history, paths, held, timings)
    history.lessons.learnt("habits", lambda: find_habits(evidence, history.day[row], given))
    if (fit := _fit(evidence, history)) is None:
        return Needs(*np.full((len(Needs._fields), len(history.stop)), np.nan))
    draws, driving = fit.draws, fit.driving
    usual = np.append(driving.usual, np.nan)[evidence.events.need_pool]
    arrives, stop = np.flatnonzero(~leaves), history.stop

    def by_row(values: Floats, events: Ints, rows: Ints | None = None) -> Floats:
        spread = np.full(len(stop), np.nan)
        spread[row[events] if rows is None else rows] = values[events]
        return spread

    on_from = np.arange(len(stop)) - stop + paths.spans.start[stop]
    run = by_row(np.maximum(draws.need, _FASTEST_SHARE * usual), arrives, on_from[row[arrives] - 1])
    surprise = where(evidence.events.paced, (1 - driving.foresight) * (draws.need - usual))
    is_call = timetable["calls"][stop] & ~history.first & ~np.isnan(history.arrive)
    return Needs(
        np.maximum(run[on_from] * paths.spans.share[stop], 1),
        coalesce(by_row(np.maximum(draws.need, 0), np.flatnonzero(leaves)), timings.dwell_s),
        by_row(draws.lag, np.flatnonzero(evidence.events.lag_pool != NO_POOL)),
        by_row(surprise, arrives),
        where(is_call, by_row(draws.time, arrives) - history.planned_arrive),
    )


def learnt_habits(lessons: Lessons) -> Habits:
    rounded, pacing, foresight = lessons["habits"].tolist()
    return Habits(bool(rounded), pacing, bool(foresight))


def _fit(evidence: Evidence, history: History) -> Fit | None:
    """None if there are no events."""
    lessons, habits, count = history.lessons, learnt_habits(history.lessons), len(evidence.is_origin)
    if not lessons.is_training:
        if not count:
            return None
        return draw_held_out(evidence, habits, lessons["needs"], lessons["lags"], seed=abs(history.day[0]))
    fit = [*sweeps(evidence, habits, int(np.clip(_MOST_DRAWS / count, *_SWEEPS)))][-1] if count else None
    found = distributions(evidence, fit) if fit else (np.empty((0, BINS + 2)), np.empty((0, BINS + 1)))
    lessons["needs"], lessons["lags"] = found
    return fit


def _evidence(
    timetable: Timetable, history: History, paths: Paths, held: Held, timings: Timings
) -> tuple[Evidence, Ints, Flags]:
    """The events at the ends of spans, with the row of each, and whether it is a departure.

    A pass is one event, and so is a stop with one time, at which a train both ends its run and waits until it is due.
    """
    stop, spans = history.stop, paths.spans
    stands, one_time = timetable.stands[stop], has_one_time(timetable, history)[stop]
    apart = ~history.last & ((stands & ~one_time) | (paths.depart > paths.arrive))
    times = np.stack([where(~history.first, paths.arrive), where(apart, paths.depart)], axis=1)
    events_at = np.flatnonzero(spans.ends[stop, None] & ~np.isnan(times))
    row, leaves = events_at >> 1, (events_at & 1).astype(bool)
    starts, own = np.diff(np.cumsum(history.first)[row], prepend=0) > 0, stop[row]
    span = Groups(np.cumsum(spans.ends[stop]) - 1, int(spans.ends[stop].sum()))
    came_by = span.label[row - 1]

    due = np.where(leaves | ~apart[row], due_departures(timetable, history)[row], np.nan)
    waits = ~np.isnan(due) & (~starts | history.first[row])
    logged = np.where(leaves, timings.dwell_s[row], span.total(timings.run_s)[came_by])
    known = np.where(leaves, stands[row] & ~np.isnan(logged), paths.comparable[row - 1] & (logged > 0)) & ~starts
    paced = known & ~waits & ~leaves & stands[row] & ~np.isnan(history.planned_arrive[row])
    runs, dwells = _like_runs(timetable, paths), timetable.like_dwells
    lags = Groups.by(timetable["section"], np.where(timetable.first, timetable.peer, -1))
    waits &= known | history.first[row]
    is_held = np.where(
        leaves, held.on_entry[row], (span.total(held.on_the_way)[came_by] > 0) | (waits & held.on_entry[row])
    )
    events = Events(
        starts=starts,
        earliest=times.ravel()[events_at],
        width=history.resolution_s[row],
        due=np.where(paced, history.planned_arrive[row], coalesce(due, 0)),
        need_pool=np.where(known, np.where(leaves, runs.size + dwells.label[own], runs.label[own - 1]), NO_POOL),
        lag_pool=np.where(waits, lags.label[own], NO_POOL),
        paced=paced,
        held=is_held | ~(known | waits),
    )
    return Evidence(events, coalesce(logged, 0), history.first[row]), row, leaves


def _like_runs(timetable: Timetable, paths: Paths) -> Groups:
    """By the last stop before a span's end: spans that should need the same time."""
    start = paths.spans.start
    planned_s = np.nan_to_num(timetable["depart_s"] + timetable.run - timetable["depart_s"][start])
    section, stands = timetable["section"], timetable.stands
    ends = section[start], stands[start], section, np.roll(stands, -1)
    return Groups.by(*ends, timetable["class_number"], np.rint(planned_s / _SAME_PLANNED_S))
