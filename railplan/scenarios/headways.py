"""How closely trains follow one another, and the signalling and headways that this shows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.scenarios import samples
from railplan.scenarios.history import Floats, next_station

USUAL_HEADWAY_S = 180
"""Taken where trains never come close enough to show the true headway."""

_CLOSE_S = 2 * USUAL_HEADWAY_S
_ENOUGH_CLOSE_TRAINS = 30


class Gaps(NamedTuple):
    """By day, train and block: how long after the train ahead."""

    entry: Floats
    exit: Floats
    clear: Floats
    """From the exit of the train ahead to this one's entry; negative where they share the block."""

    def closest(self, absolute: Floats | bool) -> Floats:
        return np.where(absolute, self.clear, np.minimum(self.entry, self.exit))


def gaps_between(arrive: Floats, depart: Floats) -> Gaps:
    """The times are by day, train and station."""
    leave = next_station(arrive)
    enter = np.where(np.isnan(leave), np.nan, depart)
    order = np.lexsort((leave, enter), axis=1)

    def ahead(times: Floats) -> Floats:
        of_leader = np.full_like(times, np.nan)
        np.put_along_axis(of_leader, order[:, 1:], np.take_along_axis(times, order[:, :-1], axis=1), axis=1)
        return of_leader

    return Gaps(enter - ahead(enter), leave - ahead(leave), enter - ahead(leave))


def pooled(gaps: Sequence[Gaps]) -> Gaps:
    """The gaps of several kinds of day as one sample for each block."""
    return Gaps(*(np.concatenate([one.reshape(-1, one.shape[-1]) for one in kind]) for kind in zip(*gaps, strict=True)))


def looks_absolute(planned: Gaps, observed: Gaps) -> bool:
    """Trains often catch up with one another, yet two are never planned in one block, and hardly ever seen there."""
    close, sharing = np.count_nonzero(observed.clear < _CLOSE_S), np.count_nonzero(observed.clear < 0)
    return bool(not (planned.clear < 0).any() and close >= _ENOUGH_CLOSE_TRAINS and sharing < 0.05 * close)


def inferred_headways(planned: Gaps, observed: Gaps, absolute: Floats) -> Floats:
    """By block: the gap that the closest trains keep, and never more than today's timetable leaves."""
    gaps = observed.closest(absolute)
    close = np.where((gaps > 0) & (gaps < _CLOSE_S), gaps, np.nan)
    shown = np.where(samples.count(close) >= 5, samples.quantile(close, 0.1), USUAL_HEADWAY_S)
    tightest = samples.first_known(samples.quantile(planned.closest(absolute), 0), np.inf)
    return np.floor(np.clip(np.minimum(shown, tightest), 0, USUAL_HEADWAY_S))
