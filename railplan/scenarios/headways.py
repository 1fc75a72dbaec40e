"""How closely trains follow one another, and the signalling and headways that this shows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.scenarios import samples
from railplan.scenarios.history import Floats, next_station

DEFAULT_HEADWAY_S = 180
"""Taken where trains never come close enough to show the true headway."""

_CLOSE_S = 2 * DEFAULT_HEADWAY_S
_CAUGHT_UP_S = 120
_ENOUGH_CLOSE_TRAINS = 30
_ENOUGH_GAPS = 5
_HEADWAY_QUANTILE = 0.02
"""A headway that more trains than this went below would make the replay hold trains that were never held."""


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
    """Trains often catch up with one another, yet two are never planned in one block, and hardly ever seen there."""
    apart = np.sort(observed.clear[observed.clear >= 0])
    if len(apart) < _ENOUGH_CLOSE_TRAINS or (planned.clear < 0).any():
        return False
    # A signal piles trains up just above its least gap. Chance alone spreads them on both sides of zero.
    least = min(apart[_ENOUGH_GAPS - 1], DEFAULT_HEADWAY_S)
    caught_up, sharing = np.count_nonzero(apart < least + _CAUGHT_UP_S), np.count_nonzero(observed.clear < 0)
    return bool(caught_up >= _ENOUGH_CLOSE_TRAINS and sharing < 0.05 * caught_up)


def inferred_headways(planned: Gaps, observed: Gaps, absolute: Floats) -> Floats:
    """By block: the gap that the closest trains keep, and never more than today's timetable leaves."""
    gaps = observed.closest(absolute)
    close = np.where((gaps > 0) & (gaps < _CLOSE_S), gaps, np.nan)
    shown = np.where(
        samples.count(close) >= _ENOUGH_GAPS, samples.quantile(close, _HEADWAY_QUANTILE), DEFAULT_HEADWAY_S
    )
    tightest = samples.coalesce(samples.quantile(planned.closest(absolute), 0), np.inf)
    return np.floor(np.clip(np.minimum(shown, tightest), 0, DEFAULT_HEADWAY_S))
