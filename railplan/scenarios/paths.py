"""Completes observed runs with a time at every station, correcting for the rounding of short sections.

A log in whole minutes shows a 40-second section as 0 or 60 seconds. So times are trusted only at the ends of *spans*:
stretches that take several rounding steps. A span's time is divided among its sections in their usual proportions.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.history import History, Timetable
from railplan.scenarios.samples import Groups, coalesce, where

_STEPS_IN_A_SPAN = 5
_INCIDENT_S = 300


class Spans(NamedTuple):
    """By stop."""

    ends: Flags
    """A span ends here, and unless the train does too, another starts."""
    share: Floats
    """The share of its span's time that the way to the next station usually takes."""

    @property
    def start(self) -> Ints:
        """The stop at which the span starts that leads on from this one."""
        return np.flatnonzero(self.ends)[np.cumsum(self.ends) - 1]


class Paths(NamedTuple):
    """By row."""

    arrive: Floats
    depart: Floats
    comparable: Flags
    """Whether the run had the same calls nearby as today's train, so that its times are evidence for that train."""
    spans: Spans


def complete_paths(timetable: Timetable, history: History) -> Paths:
    stop, stands = history.stop, timetable.stands[history.stop]
    actual = _events(history, stands)
    planned = np.stack([np.where(timetable.first, 0, timetable.dwell), np.nan_to_num(timetable.run)], axis=1)
    usual = history.lessons.learnt("usual steps", lambda: _usual_steps(history, actual, planned)).copy()
    ends = history.lessons.learnt("span ends", lambda: _span_ends(timetable, history, actual[:, 0], usual)) > 0
    span = Groups(np.cumsum(ends) - 1, int(ends.sum()))
    usual[~ends, 0] = 0
    arrive, depart = _filled(where(ends[stop, None], actual), usual[stop], history.first).T
    differs = np.where(timetable["calls"][stop], history.calls == 0, (history.calls == 1) & ~stands)
    comparable = ~_spans_touching(differs & ~history.first & ~history.last, ends[stop])
    return Paths(arrive, depart, comparable, Spans(ends, usual[:, 1] / span.total(usual[:, 1])[span.label]))


def _events(history: History, stands: Flags) -> Floats:
    """Each row's arrival and departure. At the end stations and at passes, one time serves as both."""
    arrive = np.where(stands, history.arrive, coalesce(history.arrive, history.depart))
    depart = np.where(stands, history.depart, coalesce(history.depart, arrive))
    return np.stack([np.where(history.first, depart, arrive), np.where(history.last, arrive, depart)], axis=1)


def _filled(events: Floats, steps: Floats, first: Flags) -> Floats:
    """Interpolate missing events in proportion to the steps that follow each. Those at a run's ends stay NaN."""
    times, shape, run = events.flatten(), np.cumsum(steps) - steps.ravel(), np.cumsum(first)
    missing, known = np.flatnonzero(np.isnan(times)), np.r_[0, np.flatnonzero(~np.isnan(times)), len(times) - 1]
    known_before = missing - np.arange(len(missing))
    before, after = known[known_before], known[known_before + 1]
    part = (shape[missing] - shape[before]) / np.maximum(shape[after] - shape[before], 1e-3)
    times[missing] = where(run[before // 2] == run[after // 2], times[before] + (times[after] - times[before]) * part)
    return times.reshape(-1, 2)


def _usual_steps(history: History, actual: Floats, planned: Floats) -> Floats:
    """By stop: the mean dwell and the mean running time, with incidents capped."""
    own = planned[history.stop]
    steps = np.diff(_filled(actual, own, history.first).ravel(), append=np.nan).reshape(-1, 2)
    capped, by_stop = np.clip(steps, 0, own + _INCIDENT_S), Groups(history.stop, len(planned))
    usual = coalesce(np.stack([by_stop.mean(one) for one in capped.T], axis=1), planned)
    return np.maximum(usual, [0, 1])


def _span_ends(timetable: Timetable, history: History, arrive: Floats, usual: Floats) -> Flags:
    """The stations that end a span: every stop, and timing points that are usually logged and not near another end."""
    stands, trains, by_stop = timetable.stands, timetable.grouped("train_number"), Groups(history.stop, len(timetable))
    reported, least_s = by_stop.count(arrive), _STEPS_IN_A_SPAN * np.nan_to_num(by_stop.mean(history.resolution_s))
    arrives = np.cumsum(usual.sum(axis=1)) - usual.sum(axis=1)
    leaves, stops, ends = arrives + usual[:, 0], np.flatnonzero(stands), stands.copy()
    place = np.cumsum(stands)
    often_logged = 2 * reported > trains.quantile(reported, 1)[trains.label]
    since = -np.inf
    for k in np.flatnonzero(~stands & often_logged).tolist():
        since = max(since, leaves[stops[place[k] - 1]])
        if min(arrives[k] - since, arrives[stops[place[k]]] - arrives[k]) >= least_s[k]:
            ends[k], since = True, leaves[k]
    return ends


def _spans_touching(marked: Flags, ends: Flags) -> Flags:
    """Whether the section that starts at each row is in a span with a marked station, ends included."""
    span = Groups(np.cumsum(ends) - 1, int(ends.sum()))
    return span.total(marked | np.roll(marked, -1))[span.label] > 0
