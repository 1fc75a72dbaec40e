"""Completes observed runs with a time at every station, correcting for the rounding of short blocks.

A log in whole minutes shows a 40-second block as 0 or 60 seconds. So times are trusted only at the ends of *spans*:
stretches that take several rounding steps. A span's time is divided among its blocks in their usual proportions.
"""

from typing import NamedTuple

import numpy as np

from railplan.scenarios import samples
from railplan.scenarios.history import Flags, Floats, History, Timetable

_STEPS_IN_A_SPAN = 5
_INCIDENT_S = 300


class Paths(NamedTuple):
    """By day, train and station."""

    arrive: Floats
    depart: Floats
    comparable: Flags
    """Whether the run had the same calls nearby as today's train, so that its times are evidence for that train."""


def complete_paths(timetable: Timetable, history: History) -> Paths:
    blank = np.full_like(history.arrive, np.nan)
    paths = Paths(blank, blank.copy(), np.zeros(blank.shape, dtype=bool))
    resolution_s, stands = history.resolution_s, timetable.stands
    for i in range(len(timetable.names)):
        own = timetable.stretch(i)
        planned = _events(timetable.arrive[i, own], timetable.depart[i, own], stands[i, own])
        actual = _events(history.arrive[:, i, own], history.depart[:, i, own], stands[i, own])
        usual = _usual(actual[history.training], planned)
        ends = _span_ends(actual, usual, stands[i, own], _STEPS_IN_A_SPAN * resolution_s)
        events = _filled(np.where(np.repeat(ends, 2), actual, np.nan), usual)
        paths.arrive[:, i, own], paths.depart[:, i, own] = events[:, 0::2], events[:, 1::2]
        calls = history.calls[:, i, own]
        differs = np.where(timetable.calls[i, own], calls == 0, (calls == 1) & ~stands[i, own])
        differs[:, [0, -1]] = False
        paths.comparable[:, i, own] = ~_spans_touching(differs, ends)
    return paths


def _events(arrive: Floats, depart: Floats, stands: Flags) -> Floats:
    """Interleave arrivals and departures. At the end stations and at passes, one time serves as both."""
    arrive = np.where(stands, arrive, samples.coalesce(arrive, depart))
    depart = np.where(stands, depart, samples.coalesce(depart, arrive))
    arrive[..., 0], depart[..., -1] = depart[..., 0], arrive[..., -1]
    return np.stack([arrive, depart], axis=-1).reshape(*arrive.shape[:-1], 2 * arrive.shape[-1])


def _filled(events: Floats, shape: Floats) -> Floats:
    """Interpolate missing events in proportion to the reference times ``shape``. Those at either end stay NaN."""
    index, known = np.arange(len(shape)), ~np.isnan(events)
    before = np.maximum.accumulate(np.where(known, index, 0), axis=1)
    after = np.minimum.accumulate(np.where(known, index, index[-1])[:, ::-1], axis=1)[:, ::-1]
    start, end = np.take_along_axis(events, before, axis=1), np.take_along_axis(events, after, axis=1)
    return start + (end - start) * (shape - shape[before]) / np.maximum(shape[after] - shape[before], 1e-9)


def _usual(actual: Floats, planned: Floats) -> Floats:
    """The mean time of each event after the train's departure, with incidents capped."""
    steps = np.clip(np.diff(_filled(actual, planned)), 0, np.diff(planned) + _INCIDENT_S)
    usual = samples.coalesce(samples.mean(steps), np.diff(planned))
    usual[1::2] = np.maximum(usual[1::2], 1)
    return np.concatenate([[0], np.cumsum(usual)])


def _span_ends(actual: Floats, usual: Floats, stands: Flags, least_s: int) -> Flags:
    """The stations that end a span: every stop, and timing points that are usually logged and not near another end."""
    reported = samples.count(actual[:, 0::2])
    ends, at, stops = stands.copy(), usual[0::2], np.flatnonzero(stands)
    since = usual[1]
    for k in range(1, len(stands) - 1):
        next_stop = stops[np.searchsorted(stops, k)]
        if 2 * reported[k] > reported.max() and min(at[k] - since, at[next_stop] - at[k]) >= least_s:
            ends[k] = True
        if ends[k]:
            since = usual[2 * k + 1]
    return ends


def _spans_touching(marked: Flags, ends: Flags) -> Flags:
    """By day and station: whether the block that starts there is in a span with a marked station, ends included."""
    blocks = marked | np.roll(marked, -1, axis=1)
    return np.logical_or.reduceat(blocks, np.flatnonzero(ends), axis=1)[:, np.cumsum(ends) - 1]
