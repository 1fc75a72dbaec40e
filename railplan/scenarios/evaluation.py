"""What passengers get from a timetable on logged days, and how that differs from another, with confidence intervals."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints

_RESAMPLES = 2000
_TAILS = (0.025, 0.975)
_FEWEST_DAYS = 3


class Measure(NamedTuple):
    words: str
    unit: str
    matters: float
    """The least change for the worse that counts against a plan. It is negative where more is better."""
    matters_share: float = 0
    """The same as a share of today's value, if that is more."""


MEASURES = {
    "weighted_delay_s": Measure("weighted delay", "s", 1),
    "mean_delay_s": Measure("mean delay over all calls", "s", 1),
    "destination_delay_s": Measure("delay at destinations", "s", 1),
    "punctuality_pct": Measure("punctuality", "%", -0.5),
    "arrival_time_s": Measure("the time at which passengers really arrive", "s", 1),
    "passenger_journey_s": Measure("passengers' real journey time between calls", "s", 1, 0.005),
}
HEADLINE = "weighted_delay_s"


class Passengers(NamedTuple):
    """By stop, the weight of those who board and who alight. Each adds up to 1 for the mean train."""

    boarding: Floats
    alighting: Floats
    counted: bool
    """They come from measured demand, and are not assumed."""


class Outcome(NamedTuple):
    """By measure, day and train. A measure is the sum of its ``totals`` over the sum of its ``weights``."""

    totals: Floats
    weights: Floats

    def of(self, trains: Sequence[int]) -> "Outcome":
        return Outcome(self.totals[:, :, trains], self.weights[:, :, trains])

    def by_day(self, measure: str) -> Floats:
        row = list(MEASURES).index(measure)
        return np.asarray(self.totals[row].sum(axis=1) / np.maximum(self.weights[row].sum(axis=1), 1e-9))

    def means(self) -> dict[str, float]:
        means = self.totals.sum(axis=(1, 2)) / np.maximum(self.weights.sum(axis=(1, 2)), 1e-9)
        return dict(zip(MEASURES, means.tolist(), strict=True))

    @property
    def daily_weighted_delay(self) -> Floats:
        return np.asarray(self.totals[0].sum(axis=1))


class Change(NamedTuple):
    """One measure under two timetables. ``interval`` is the 95% one of the difference, if there are enough days."""

    measure: Measure
    before: float
    after: float
    interval: tuple[float, float] | None

    @property
    def worse_by(self) -> float:
        return float(np.sign(self.measure.matters)) * (self.after - self.before)

    @property
    def matters(self) -> bool:
        return self.worse_by >= max(abs(self.measure.matters), self.measure.matters_share * self.before)

    @property
    def is_significantly_worse(self) -> bool:
        return self.matters and self.interval is not None and self.interval[0] * self.interval[1] > 0


class Gain(NamedTuple):
    """The reduction in weighted delay in per cent, with a 95% confidence interval if there are enough days."""

    pct: float
    interval: tuple[float, float] | None

    @property
    def is_significant(self) -> bool:
        return self.interval is not None and self.interval[0] > 0


class Comparison(NamedTuple):
    """A timetable beside today's, on the same days."""

    days: int
    gain: Gain
    changes: dict[str, Change]

    @property
    def is_better(self) -> bool:
        return self.gain.is_significant and not any(one.is_significantly_worse for one in self.changes.values())


class Planned(NamedTuple):
    """A timetable by stop."""

    arrive: Floats
    depart: Floats


def outcome(
    origins: Ints,
    planned: Planned,
    today: Planned,
    arrive: Floats,
    known: Flags,
    passengers: Passengers,
    punctual_s: int,
) -> Outcome:
    """``arrive`` is by day and stop, and NaN for a cancelled train. Delay counts only where the real one is ``known``.

    The time of arrival is measured from today's planned one, but a train that is planned to start later is not later.
    """
    ran, stops = ~np.isnan(arrive), np.diff(origins, append=arrive.shape[1])
    late, counted = np.fmax(arrive - planned.arrive, 0), known & ran
    at_destination = counted & np.isin(np.arange(arrive.shape[1]), origins + stops - 1)
    started_later = np.repeat((planned.depart - today.depart)[origins], stops)
    start, riders, arrive = np.repeat(planned.depart[origins], stops), ran * passengers.alighting, np.nan_to_num(arrive)
    journeys = riders * (arrive - start) - ran * passengers.boarding * (planned.depart - start)
    measured: Sequence[tuple[Floats | Flags, Floats | Flags]] = (
        (late * counted * passengers.alighting, counted * passengers.alighting),
        (late * counted, counted),
        (late * at_destination, at_destination),
        (100.0 * (late <= punctual_s) * at_destination, at_destination),
        (riders * (arrive - today.arrive - started_later), riders),
        (journeys, riders),
    )
    sums = [[np.add.reduceat(one, origins, axis=1, dtype=float) for one in pair] for pair in measured]
    return Outcome(*np.swapaxes(sums, 0, 1))


def compare(before: Outcome, after: Outcome) -> Comparison:
    """The intervals are a bootstrap over whole days, since delays within a day are correlated."""
    old, new, weights = (one.sum(axis=2) for one in (before.totals, after.totals, before.weights))
    ran = weights[-1] > 0
    saved = _ratios(100 * (old - new)[:1, ran], old[:1, ran], 1.0)
    differences = _ratios((new - old)[:, ran], weights[:, ran], 1e-9)
    changes = {
        name: Change(MEASURES[name], value, value + difference, interval)
        for (name, value), (difference, interval) in zip(before.means().items(), differences, strict=True)
    }
    [(pct, interval)] = saved
    return Comparison(int(ran.sum()), Gain(pct, interval and (interval[0], min(interval[1], 100.0))), changes)


def _ratios(above: Floats, below: Floats, least: float) -> list[tuple[float, tuple[float, float] | None]]:
    """For each row, the ratio of its sums over the days, and that ratio's interval."""
    # Imported here because it is slow to load, and every report imports this module for its measures.
    from scipy.special import ndtri, stdtrit

    ratios, days = above.sum(axis=1) / np.maximum(below.sum(axis=1), least), above.shape[1]
    if days < _FEWEST_DAYS:
        return [(ratio, None) for ratio in ratios.tolist()]
    resampled = np.sort((above @ _resamples(days)) / np.maximum(below @ _resamples(days), least))
    # The bootstrap understates the spread of a small sample, so widen it by the ratio of t to normal quantiles.
    widen = np.sqrt(days / (days - 1)) * stdtrit(days - 1, _TAILS[1]) / ndtri(_TAILS[1])
    low, high = ratios + widen * (resampled[:, [round(tail * _RESAMPLES) for tail in _TAILS]].T - ratios)
    return list(zip(ratios.tolist(), zip(low.tolist(), high.tolist(), strict=True), strict=True))


@cache
def _resamples(days: int) -> Floats:
    """By day and resample: how often the day is drawn."""
    return np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), _RESAMPLES).T.astype(float)
