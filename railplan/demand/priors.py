"""Starting from an OD that was observed, in whole or as a sample, on similar days."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railplan.demand.balancing import Array, Flows, fit_periods, ratio
from railplan.demand.days import Day, common_part
from railplan.demand.deterrence import LikeDays

_MOST_DAYS = 10
_TRUST = 10.0
"""The number of trips seen between two stations at which they weigh as much as the model does."""
_REGULAR = 0.85
"""The share of a usual day's passengers who make the same trip on every such day."""
_OCCASIONAL_LIKENESS = 0.7
"""How closely the others follow the OD seen, from 0 for the model alone to 1."""
_LEAST_COVER = 0.7
_MOST_KERNEL_CELLS = 20_000_000


class Seen(NamedTuple):
    """The trips of some days, summed: by period, origin and destination. One period may hold the whole day."""

    days: Sequence[Day]
    trips: Array


def similar_days(day: Day, kind: str, known: Mapping[Day, str]) -> tuple[Day, ...]:
    """The nearest days with an OD, of this kind and earlier where possible."""
    alike = [other for other in known if known[other] == kind] or list(known)
    earlier = sorted((other for other in alike if other < day), reverse=True)
    return tuple((earlier or sorted(alike))[:_MOST_DAYS])


def weights_of(seen_on: Sequence[Day], days: Sequence[Day]) -> Array:
    """How much the OD of each day counts towards some other days: the nearer, the more. The mean is 1."""
    apart = [min(abs((one.service_date - day.service_date).days) for day in days) for one in seen_on]
    weights = 1 / np.maximum(apart, 1)
    return weights / weights.mean()


def exits_as_seen(entries: Array, returning: Array, seen: Seen) -> Array:
    """With no exits counted, each origin's passengers go where they were seen to go, at the times of return trips."""
    daily_entries, daily_seen = entries.sum(1, keepdims=True), seen.trips.sum(0)
    attracting = daily_entries + daily_seen.sum(0)
    trips = daily_seen + ratio(attracting, attracting.sum(2, keepdims=True)) * (1 - np.eye(len(daily_seen)))
    timing = np.where(returning.any(1, keepdims=True), returning, entries.sum(2, keepdims=True))
    daily_exits = daily_entries @ ratio(trips, trips.sum(2, keepdims=True))
    return daily_exits * ratio(timing, timing.sum(1, keepdims=True))


def flows_as_seen(attraction: Array, lags: Array, counts: LikeDays, seen: Seen, then: LikeDays | None) -> list[Flows]:
    """Regular and occasional passengers, which add up to the counts. ``then`` are the counts when the OD was seen.

    They are fitted apart because a crowd that comes on one day is added to the usual trips, and does not multiply them.
    """
    then = then or _counts_behind(seen, lags, counts.mean())
    surprise = _surprise_of(attraction * lags, (then or counts).mean(), seen.trips * (attraction > 0))
    if then is None:
        return [fit_periods(attraction * surprise * lags, *counts)]
    entries, exits = (_REGULAR * np.minimum(now, before) for now, before in zip(counts, then, strict=True))
    totals = entries.sum((1, 2), keepdims=True), exits.sum((1, 2), keepdims=True)
    entries, exits = entries * ratio(np.minimum(*totals), totals[0]), exits * ratio(np.minimum(*totals), totals[1])
    return [
        fit_periods(attraction * surprise * lags, entries, exits),
        fit_periods(attraction * surprise**_OCCASIONAL_LIKENESS * lags, counts.entries - entries, counts.exits - exits),
    ]


def _counts_behind(seen: Seen, lags: Array, like: LikeDays) -> LikeDays | None:
    """The counts that an OD implies, if it has periods and is no mere sample of a day like this."""
    trips = seen.trips / sum(day.days for day in seen.days)
    if len(trips) == 1 or trips.sum() < _LEAST_COVER * like.entries.sum():
        return None
    if _timed_at_exit(trips, like):
        entries = np.sum([np.roll((trips * share).sum(2), -lag, 0) for lag, share in enumerate(lags)], 0)
        return LikeDays(entries[None], trips.sum(1)[None])
    exits = np.sum([np.roll((trips * share).sum(1), lag, 0) for lag, share in enumerate(lags)], 0)
    return LikeDays(trips.sum(2)[None], exits[None])


def _surprise_of(kernel: Array, counts: LikeDays, seen: Array) -> Array:
    """The factor on a kernel that makes it give the trips seen: first over the day, then in each period."""

    def over_the_day(surprise: Array) -> Array:
        modelled = fit_periods(kernel * surprise, *counts).by_period(0)
        return surprise * _surprise(modelled.sum(0, keepdims=True), seen.sum(0, keepdims=True))

    surprise = over_the_day(np.ones((1, 1, 1, 1)))
    if len(seen) == 1 or len(kernel) * seen.size > _MOST_KERNEL_CELLS:
        return over_the_day(surprise)
    flows = fit_periods(kernel * surprise, *counts)
    if _timed_at_exit(seen, counts):
        by_exit = _surprise(flows.by_period_of_exit(0), seen)
        return over_the_day(surprise * np.stack([np.roll(by_exit, -lag, 0) for lag in range(len(kernel))]))
    return over_the_day(surprise * _surprise(flows.by_period(0), seen))


def _timed_at_exit(seen: Array, counts: LikeDays) -> bool:
    """Whether the periods of an OD follow the exits more closely than the entries."""
    profile, entries, exits = (ratio(one, one.sum()) for one in (seen.sum((1, 2)), *(c.sum((0, 2)) for c in counts)))
    return common_part(profile, exits) > common_part(profile, entries) + 1e-9


def _surprise(modelled: Array, seen: Array) -> Array:
    """Trips seen over those that the model gives for the same station totals. Few trips are trusted little."""
    expected = modelled
    for _ in range(20):
        expected = expected * ratio(seen.sum(1, keepdims=True), expected.sum(1, keepdims=True))
        expected = expected * ratio(seen.sum(2, keepdims=True), expected.sum(2, keepdims=True))
    return (seen + _TRUST) / (expected + _TRUST)
