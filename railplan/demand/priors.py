"""Uses an OD observed on similar days, in full or as a sample, as the prior of an estimate."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railplan.demand.balancing import Array, Flows, fit_periods, ratio
from railplan.demand.days import Day, common_part
from railplan.demand.deterrence import SimilarDays

_MAX_DAYS = 10
_PRIOR_TRIPS = 10.0
"""Pseudo-count: a pair's observed trips weigh as much as the gravity model when there are this many."""
_REGULAR_SHARE = 0.85
"""The share of a usual day's passengers who make the same trip on every such day."""
_OCCASIONAL_EXPONENT = 0.7
"""How closely occasional passengers follow the observed OD: 0 is the gravity model alone, 1 is like regulars."""
_MIN_COVER = 0.7
_MAX_SEED_CELLS = 20_000_000


class ObservedOD(NamedTuple):
    """The summed trips of some days, by period, origin and destination. A daily OD has a single period."""

    days: Sequence[Day]
    trips: Array


def similar_days(day: Day, kind: str, known: Mapping[Day, str]) -> tuple[Day, ...]:
    """The nearest days with an observed OD, preferring those of the same kind, and earlier ones."""
    alike = [other for other in known if known[other] == kind] or list(known)
    earlier = sorted((other for other in alike if other < day), reverse=True)
    return tuple((earlier or sorted(alike))[:_MAX_DAYS])


def weights_of(observed_on: Sequence[Day], days: Sequence[Day]) -> Array:
    """The weight of each observed day in estimating ``days``: inverse to the days between them, with a mean of 1."""
    apart = [min(abs((one.service_date - day.service_date).days) for day in days) for one in observed_on]
    weights = 1 / np.maximum(apart, 1)
    return weights / weights.mean()


def exits_from_od(entries: Array, returning: Array, od: ObservedOD) -> Array:
    """Exits for a day with none counted: destinations come from the observed OD, and timing from return trips."""
    daily_entries, daily_od = entries.sum(1, keepdims=True), od.trips.sum(0)
    attracting = daily_entries + daily_od.sum(0)
    trips = daily_od + ratio(attracting, attracting.sum(2, keepdims=True)) * (1 - np.eye(len(daily_od)))
    timing = np.where(returning.any(1, keepdims=True), returning, entries.sum(2, keepdims=True))
    daily_exits = daily_entries @ ratio(trips, trips.sum(2, keepdims=True))
    return daily_exits * ratio(timing, timing.sum(1, keepdims=True))


def flows_from_od(
    attraction: Array, lags: Array, counts: SimilarDays, od: ObservedOD, baseline: SimilarDays | None
) -> list[Flows]:
    """The flows of regular and of occasional passengers, which add up to the counts.

    They are fitted separately because a one-day crowd adds to the usual trips and does not multiply them. ``baseline``
    holds the counts of the days on which the OD was observed.
    """
    baseline = baseline or _implied_counts(od, lags, counts.mean())
    correction = _seed_correction(attraction * lags, (baseline or counts).mean(), od.trips * (attraction > 0))
    if baseline is None:
        return [fit_periods(attraction * correction * lags, *counts)]
    entries, exits = (_REGULAR_SHARE * np.minimum(now, before) for now, before in zip(counts, baseline, strict=True))
    totals = entries.sum((1, 2), keepdims=True), exits.sum((1, 2), keepdims=True)
    entries, exits = entries * ratio(np.minimum(*totals), totals[0]), exits * ratio(np.minimum(*totals), totals[1])
    regular = fit_periods(attraction * correction * lags, entries, exits)
    occasional_seed = attraction * correction**_OCCASIONAL_EXPONENT * lags
    return [regular, fit_periods(occasional_seed, counts.entries - entries, counts.exits - exits)]


def _implied_counts(od: ObservedOD, lags: Array, like: SimilarDays) -> SimilarDays | None:
    """The entries and exits that an OD implies; None if it has no periods, or is only a sample next to ``like``."""
    trips = od.trips / sum(day.days for day in od.days)
    if len(trips) == 1 or trips.sum() < _MIN_COVER * like.entries.sum():
        return None
    if _timed_at_exit(trips, like):
        entries = np.sum([np.roll((trips * share).sum(2), -lag, 0) for lag, share in enumerate(lags)], 0)
        return SimilarDays(entries[None], trips.sum(1)[None])
    exits = np.sum([np.roll((trips * share).sum(1), lag, 0) for lag, share in enumerate(lags)], 0)
    return SimilarDays(trips.sum(2)[None], exits[None])


def _seed_correction(seed: Array, counts: SimilarDays, od: Array) -> Array:
    """The factors on the seed that reproduce the observed trips, fitted first for the whole day and then by period."""

    def over_the_day(correction: Array) -> Array:
        modelled = fit_periods(seed * correction, *counts).by_period(0)
        return correction * _observed_ratio(modelled.sum(0, keepdims=True), od.sum(0, keepdims=True))

    correction = over_the_day(np.ones((1, 1, 1, 1)))
    if len(od) == 1 or len(seed) * od.size > _MAX_SEED_CELLS:
        return over_the_day(correction)
    flows = fit_periods(seed * correction, *counts)
    if _timed_at_exit(od, counts):
        by_exit = _observed_ratio(flows.by_period_of_exit(0), od)
        return over_the_day(correction * np.stack([np.roll(by_exit, -lag, 0) for lag in range(len(seed))]))
    return over_the_day(correction * _observed_ratio(flows.by_period(0), od))


def _timed_at_exit(od: Array, counts: SimilarDays) -> bool:
    """Whether the periods of an OD follow the exits more closely than the entries."""
    profile, entries, exits = (ratio(one, one.sum()) for one in (od.sum((1, 2)), *(c.sum((0, 2)) for c in counts)))
    return common_part(profile, exits) > common_part(profile, entries) + 1e-9


def _observed_ratio(modelled: Array, od: Array) -> Array:
    """Observed over modelled trips, at equal station totals. The ratio is shrunk towards 1 where trips are few."""
    expected = modelled
    for _ in range(20):
        expected = expected * ratio(od.sum(1, keepdims=True), expected.sum(1, keepdims=True))
        expected = expected * ratio(od.sum(2, keepdims=True), expected.sum(2, keepdims=True))
    return (od + _PRIOR_TRIPS) / (expected + _PRIOR_TRIPS)
