"""Estimates OD matrices from the gate counts of the whole network."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railplan.demand import deterrence, priors
from railplan.demand.balancing import Array, balanced, fit_daily_exits, fit_periods, lag_shares, ratio
from railplan.demand.days import Day
from railplan.demand.deterrence import MIN_DAYS, WEIGHT_PRIORS, SimilarDays
from railplan.demand.priors import ObservedOD
from railplan.demand.routing import SPEED_KMH, Separation
from railplan.notation.clock import DAY_S

_GATE_TO_TRAIN_S = 360
_CHANGE_S = 300
_UNKNOWN_KM = 10.0
_ENTRY_FLOOR = 1e-6
"""Added to entries, so that an open station at which nobody entered can still be a destination."""
_DAYS_IN_A_GROUP = 15
_MAX_GROUPS = 6
_OPEN_SHARE, _QUIET_PASSENGERS = 0.02, 100
"""A station is closed on a day below this share of its busiest day, unless even that had under this many people."""


class Counts(NamedTuple):
    """Entries and exits by day, period and station; NaN where nothing was counted."""

    days: list[Day]
    periods: Array
    """The start and end of each period, in seconds."""
    stations: list[str]
    entries: Array
    exits: Array


class Estimate(NamedTuple):
    day: Day
    trips: Array
    """By period of entry, origin and destination."""
    misfit: float
    """The largest relative error in any station's daily entries or balanced exits."""


class Estimator:
    """Fits journey times and deterrence weights on all the days, and then estimates the OD of any of them."""

    def __init__(self, counts: Counts, separation: Separation, kinds: Mapping[Day, str]) -> None:
        self._number = {day: number for number, day in enumerate(counts.days)}
        self._entries = np.nan_to_num(counts.entries)
        self._has_exits = np.nansum(counts.exits, (1, 2)) > 0
        self._exits = _with_uncounted_exits(counts, self._has_exits)
        both = self._has_exits & (self._entries.sum((1, 2)) > 0)
        groups = self._similar_days([day for day, usable in zip(counts.days, both, strict=True) if usable], kinds)
        self._measures = deterrence.measures_of(separation)
        self._periods = counts.periods
        self.calibration: Array = np.ones(())
        self.weights = {name: WEIGHT_PRIORS[name].default for name in self._measures}
        self.mean_journey_s = mean_journey_s(counts.periods, self._entries[both].sum(0), self._exits[both].sum(0))
        self._nominal_journey_s = _nominal_journey_s(separation)
        self._set_journeys()
        self.fitted = bool(groups and self._measures)
        if self.fitted:
            self.weights = deterrence.fit_weights(self._measures, self._lags, groups)
            self._set_journeys()

    def set_calibration(self, factors: Array) -> None:
        """Multiply the gravity model's attraction of each pair by these, in place of any earlier factors."""
        self.calibration = factors
        self._set_journeys()

    def has_exits(self, day: Day) -> bool:
        return bool(self._has_exits[self._number[day]])

    def estimate(self, days: Sequence[Day], od: ObservedOD | None = None) -> Iterator[Estimate]:
        numbers = [self._number[day] for day in days]
        entries, exits = self._entries[numbers], self._exits[numbers]
        if od is None:
            parts = [fit_periods(self._attraction() * self._lags, entries, exits)]
        else:
            exits = np.where(self._has_exits[numbers, None, None], exits, priors.exits_from_od(entries, exits, od))
            counts = SimilarDays(entries, exits)
            parts = priors.flows_from_od(self._attraction(), self._lags, counts, od, self._counts_during(od))
        wanted = balanced(entries, exits).sum(1)
        for number, day in enumerate(days):
            trips = np.sum([part.by_period(number) for part in parts], 0)
            trips = fit_daily_exits(trips, entries[number], wanted[number])
            of_entries = _misfit(trips.sum((0, 2)), entries[number].sum(0))
            of_exits = _misfit(trips.sum((0, 1)), wanted[number]) if self.has_exits(day) else 0
            yield Estimate(day, trips, max(of_entries, of_exits))

    def by_entry(self, by_exit: Array) -> Array:
        """Convert one day's trips from period of exit to period of entry, using each pair's journey time."""
        trips, periods = np.zeros_like(by_exit), np.arange(len(by_exit))
        for lag, share in enumerate(self._lags):
            entered = periods - lag if _round_the_clock(self._periods) else (periods - lag).clip(0)
            np.add.at(trips, entered, by_exit * share)
        return trips

    def _counts_during(self, od: ObservedOD) -> SimilarDays | None:
        """The mean counts of the days on which the OD was observed, if they were counted."""
        numbers = [self._number[day] for day in od.days if day in self._number and self.has_exits(day)]
        return SimilarDays(self._entries[numbers], self._exits[numbers]).mean() if numbers else None

    def _attraction(self) -> Array:
        return deterrence.attraction(self._measures, self.weights, self._entries.shape[2]) * self.calibration

    def _set_journeys(self) -> None:
        """Scale the nominal journey times to the mean that the counts show, and derive the lags from them."""
        journey_s = self._nominal_journey_s
        if self.mean_journey_s is not None:
            entries, exits = (side.sum((0, 1), keepdims=True) for side in (self._entries, self._exits))
            trips = fit_periods(self._attraction()[None, None], entries, exits).by_period(0)[0]
            journey_s = journey_s * self.mean_journey_s * ratio(trips.sum(), (trips * journey_s).sum())
        period_s = np.median(np.diff(self._periods)) if len(self._periods) else DAY_S
        self._lags = lag_shares(journey_s / period_s, max(len(self._periods), 1))

    def _similar_days(self, days: Sequence[Day], kinds: Mapping[Day, str]) -> list[SimilarDays]:
        """The latest groups of days of one kind with the same stations open. Short groups avoid seasonal drift."""
        daily = np.minimum(self._entries.sum(1), self._exits.sum(1))
        busy = daily.max(0, initial=0)
        is_open = (daily > _OPEN_SHARE * busy) | (busy < _QUIET_PASSENGERS)
        alike: dict[tuple[str, bytes], list[int]] = {}
        for day in days:
            if day in kinds:
                alike.setdefault((kinds[day], is_open[self._number[day]].tobytes()), []).append(self._number[day])
        groups = [
            group
            for numbers in alike.values()
            if len(numbers) >= MIN_DAYS
            for group in np.array_split(numbers, -(-len(numbers) // _DAYS_IN_A_GROUP))
        ]
        latest = sorted(groups, key=lambda group: group[-1])[-_MAX_GROUPS:]
        return [SimilarDays(self._entries[group], self._exits[group]) for group in latest]


def mean_journey_s(periods: Array, entries: Array, exits: Array) -> float | None:
    """Mean exit time minus mean entry time. Valid only if the network empties at some time of day; otherwise None."""
    entering, leaving = entries.sum(1), exits.sum(1)
    if not entering.any() or not leaving.any():
        return None
    middles, traffic = periods.mean(1), entering + leaving
    quietest = int(traffic.argmin())
    if traffic[quietest] > 0.2 * traffic.mean():
        return None
    times = (middles - middles[quietest]) % DAY_S if _round_the_clock(periods) else middles
    seconds = float(np.average(times, weights=leaving) - np.average(times, weights=entering))
    return seconds if 120 <= seconds <= 4 * 3600 else None


def return_trips(periods: Array, entries: Array) -> Array:
    """Estimate a day's exits from its entries, assuming that everyone returns, in the order in which they left.

    A station's share of the exits at any point of the day is then its share of the entries half a day's trips earlier
    or later. Counts that span less than half a day hold no return trips, so exits are then proportional to entries.
    """
    if not entries.any() or periods[-1, 1] - periods[0, 0] < DAY_S / 2:
        return np.outer(entries.sum(1), ratio(entries.sum(0), entries.sum()))
    edges = np.concatenate([[0], entries.sum(1).cumsum()]) / entries.sum()
    starts, ends = edges[:-1, None], edges[1:, None]
    overlaps = [np.minimum(ends + half, ends.T) - np.maximum(starts + half, starts.T) for half in (-0.5, 0.5)]
    return ratio(np.clip(overlaps, 0, None).sum(0), np.diff(edges)) @ entries


def _with_uncounted_exits(counts: Counts, has_exits: Array) -> Array:
    """The exits, with ``return_trips`` filling in for stations and days that have no exit counts."""
    exits = np.nan_to_num(counts.exits)
    uncounted = np.isnan(counts.exits).all(1) | ~has_exits[:, None].astype(bool)
    for day in np.flatnonzero(uncounted.any(1)):
        returning = return_trips(counts.periods, np.nan_to_num(counts.entries[day] + _ENTRY_FLOOR))
        exits[day] = np.where(uncounted[day], returning, exits[day])
    return exits


def _nominal_journey_s(separation: Separation) -> Array:
    routed = np.isfinite(separation.km)
    km = np.where(routed, separation.km, separation.km[routed].mean() if routed.any() else _UNKNOWN_KM)
    return _GATE_TO_TRAIN_S + 3600 * km / SPEED_KMH + _CHANGE_S * np.nan_to_num(separation.changes)


def _round_the_clock(periods: Array) -> bool:
    return bool(periods[-1, 1] - periods[0, 0] >= DAY_S)


def _misfit(found: Array, wanted: Array) -> float:
    return float(ratio(np.abs(found - wanted), wanted).max(initial=0))
