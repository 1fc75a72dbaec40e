"""Infers the type of signalling and the headways from the gaps between consecutive trains."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.scenarios import samples
from railplan.scenarios.history import Floats, next_station

DEFAULT_HEADWAY_S = 180
"""Assumed where trains never run close enough to reveal the true headway. It also caps an inferred one."""

_CLOSE_S = 2 * DEFAULT_HEADWAY_S
_CAUGHT_UP_S = 120
_ENOUGH_CLOSE_TRAINS = 30
_ENOUGH_GAPS = 5
_HEADWAY_QUANTILE = 0.02
"""The quantile of close gaps taken as the headway. A higher one would delay simulated trains that ran freely."""


class Gaps(NamedTuple):
    """By day, train and block: the time since the train ahead entered or left the block."""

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
    entered, left = (of_train_ahead(times, arrive, depart) for times in (enter, leave))
    return Gaps(enter - entered, leave - left, enter - left)


def of_train_ahead(values: Floats, arrive: Floats, depart: Floats) -> Floats:
    """By day, train and block: the value of the train that entered the block before this one."""
    leave = next_station(arrive)
    order = np.lexsort((leave, np.where(np.isnan(leave), np.nan, depart)), axis=1)
    of_leader = np.full_like(values, np.nan)
    np.put_along_axis(of_leader, order[:, 1:], np.take_along_axis(values, order[:, :-1], axis=1), axis=1)
    return of_leader


def pooled(gaps: Sequence[Gaps]) -> Gaps:
    """The gaps of several kinds of day as one sample for each block."""
    return Gaps(*(np.concatenate([one.reshape(-1, one.shape[-1]) for one in kind]) for kind in zip(*gaps, strict=True)))


def looks_absolute(planned: Gaps, observed: Gaps) -> bool:
    """Absolute block shows as trains that often catch up, but are never planned and rarely seen in one block."""
    apart = np.sort(observed.clear[observed.clear >= 0])
    if len(apart) < _ENOUGH_CLOSE_TRAINS or (planned.clear < 0).any():
        return False
    # Signals make gaps cluster just above the minimum. Without them, gaps would spread to both sides of zero.
    least = min(apart[_ENOUGH_GAPS - 1], DEFAULT_HEADWAY_S)
    caught_up, sharing = np.count_nonzero(apart < least + _CAUGHT_UP_S), np.count_nonzero(observed.clear < 0)
    return bool(caught_up >= _ENOUGH_CLOSE_TRAINS and sharing < 0.05 * caught_up)


def inferred_headways(planned: Gaps, observed: Gaps, absolute: Floats) -> Floats:
    """By block: a low quantile of the observed gaps, capped at the smallest gap in today's timetable."""
    gaps = observed.closest(absolute)
    close = np.where((gaps > 0) & (gaps < _CLOSE_S), gaps, np.nan)
    shown = np.where(
        samples.count(close) >= _ENOUGH_GAPS, samples.quantile(close, _HEADWAY_QUANTILE), DEFAULT_HEADWAY_S
    )
    tightest = samples.coalesce(samples.quantile(planned.closest(absolute), 0), np.inf)
    return np.floor(np.clip(np.minimum(shown, tightest), 0, DEFAULT_HEADWAY_S))
