"""Iterative proportional fitting (IPF) of trips to entry and exit counts, over all stations and periods at once.

The trips that enter at station ``i`` in period ``t`` and leave at ``j``, ``k`` periods later, are ``origin_factor[t, i]
* seed[k, t, i, j] * dest_factor[t + k, j]``. The seed is the pair's attraction times the share of its journeys that
take ``k`` periods; its period axis may have length 1. IPF alternately scales the origin factors to the entries and the
destination factors to the exits. Periods wrap round the day. Counts and factors are indexed by day, period and station.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_ITERATIONS = 30
_MAX_DAILY_ITERATIONS = 400
_DAILY_TOLERANCE = 5e-4
_EXIT_FLOOR_SHARE = 1e-4
"""This share of a station's mean exits is added to every period, so that every entry has a possible exit."""
_RIDE_SPREAD = (0.8, 1.0, 1.2)
"""Factors on a pair's journey time, which varies with the wait for a train."""


class Flows(NamedTuple):
    origin_factor: Array
    seed: Array
    dest_factor: Array

    def by_period(self, day: int) -> Array:
        """One day's trips by period of entry, origin and destination."""
        dest_factors = np.stack([np.roll(self.dest_factor[day], -lag, 0) for lag in range(len(self.seed))])
        return np.einsum("ktij,ktj->tij", self.seed, dest_factors) * self.origin_factor[day, :, :, None]

    def by_period_of_exit(self, day: int) -> Array:
        departing = [np.roll(pair * self.origin_factor[day, :, :, None], lag, 0) for lag, pair in enumerate(self.seed)]
        return np.sum(departing, 0) * self.dest_factor[day, :, None, :]

    def exits_from(self, entries: Array) -> Array:
        """Predict the exits that follow from other entries, with the same choice of destinations."""
        return self.dest_factor * _arriving(ratio(entries, _reachable(self.dest_factor, self.seed)), self.seed)

    def entries_from(self, exits: Array) -> Array:
        """Predict the entries that lead to other exits, with the same choice of origins."""
        return self.origin_factor * _reachable(ratio(exits, _arriving(self.origin_factor, self.seed)), self.seed)


def lag_shares(journey_periods: Array, periods: int) -> Array:
    """For each lag and pair, the share who exit that many periods after entering, assuming a steady entry rate."""
    lags = min(int(journey_periods.max(initial=0) * max(_RIDE_SPREAD)) + 2, periods)
    steps = np.arange(lags)[:, None, None, None]
    lengths = [np.minimum(journey_periods * factor, lags - 1) for factor in _RIDE_SPREAD]
    return np.mean([np.maximum(0, 1 - np.abs(steps - length)) for length in lengths], 0)


def balanced(entries: Array, exits: Array) -> Array:
    """Exits scaled to each day's total entries. Entries are the more reliable count, since fares depend on them."""
    return exits * ratio(entries.sum((1, 2), keepdims=True), exits.sum((1, 2), keepdims=True))


def fit_periods(
    seed: Array, entries: Array, exits: Array, iterations: int = _ITERATIONS, dest_factor: Array | None = None
) -> Flows:
    """Run IPF. The flows match the entries exactly, and the exits as closely as the lags allow."""
    wanted = balanced(entries, exits + _EXIT_FLOOR_SHARE * exits.mean(1, keepdims=True))
    dest_factor = wanted if dest_factor is None else dest_factor
    for _ in range(iterations):
        dest_factor = ratio(wanted, _arriving(ratio(entries, _reachable(dest_factor, seed)), seed))
    return Flows(ratio(entries, _reachable(dest_factor, seed)), seed, dest_factor)


def fit_daily_exits(trips: Array, entries: Array, daily_exits: Array) -> Array:
    """Rescale a day's trips to each period's entries and the day's exits, which can be met when a period's cannot."""
    rows, dest_factor = trips.reshape(-1, len(daily_exits)), np.ones(len(daily_exits))
    wanted = daily_exits * ratio(entries.sum(), daily_exits.sum())
    for _ in range(_MAX_DAILY_ITERATIONS):
        found = ratio(entries.ravel(), rows @ dest_factor) @ rows * dest_factor
        if (np.abs(found - wanted) <= _DAILY_TOLERANCE * wanted).all():
            break
        # Clipping the step keeps the factors finite when the counts are infeasible.
        dest_factor = dest_factor * ratio(wanted, found).clip(0.7, 1.5)
    return trips * dest_factor * ratio(entries, trips @ dest_factor)[:, :, None]


def ratio(numerator: Array, denominator: Array) -> Array:
    """Element-wise division that gives 0 where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def _arriving(origin_factor: Array, seed: Array) -> Array:
    return np.sum([np.roll(_matmul(origin_factor, pair), lag, 1) for lag, pair in enumerate(seed)], 0)


def _reachable(dest_factor: Array, seed: Array) -> Array:
    return np.sum([np.roll(_matmul(dest_factor, pair.swapaxes(1, 2)), -lag, 1) for lag, pair in enumerate(seed)], 0)


def _matmul(factors: Array, matrices: Array) -> Array:
    if len(matrices) == 1:
        return (factors.reshape(-1, factors.shape[2]) @ matrices[0]).reshape(factors.shape)
    return (factors.swapaxes(0, 1) @ matrices).swapaxes(0, 1)
