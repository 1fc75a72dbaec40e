"""Evaluates a timetable's delays on observed days, and its gain over another with a confidence interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from railplan.models.corridor import arrays
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.scenarios.days import Trial
from railplan.scenarios.history import Flags, Floats
from railplan.scenarios.simulation import simulate_days

_RESAMPLES = 4000
_TAILS = (0.025, 0.975)


class Outcome(NamedTuple):
    """A timetable's delay measures, over the calls whose actual arrival is known."""

    weighted_delay_s: float
    mean_delay_s: float
    destination_delay_s: float
    punctuality_pct: float
    daily_weighted_delay: Floats
    """The sum for each day."""


class Gain(NamedTuple):
    """The reduction in weighted delay in per cent, with a 95% confidence interval if there are enough days."""

    pct: float
    interval: tuple[float, float] | None

    @property
    def is_significant(self) -> bool:
        return self.interval is not None and self.interval[0] > 0


def arrival_delays(problem: CorridorProblem, calls: Flags, trains: Sequence[TrainTimes], trial: Trial) -> Floats:
    """By day, train and station: how late each train arrives."""
    arrive, _ = simulate_days(problem, calls, trains, trial.days, trial.ran)
    return arrive - arrays.times_of(problem, trains).arrive


def outcome(problem: CorridorProblem, weights: Floats, delays: Floats, trial: Trial, punctual_within_s: int) -> Outcome:
    counted = ~np.isnan(trial.observed_delay) & ~np.isnan(delays)
    late = np.where(counted, np.maximum(delays, 0), 0)
    weight = counted * weights
    at_destination = counted & (np.arange(len(problem.stations)) == arrays.train_arrays(problem).last[:, None])

    def average(values: Floats | Flags, by: Floats | Flags) -> float:
        return float((values * by).sum() / max(by.sum(), 1e-9))

    return Outcome(
        average(late, weight),
        average(late, counted),
        average(late, at_destination),
        100 * average(late <= punctual_within_s, at_destination),
        (late * weight).sum(axis=(1, 2)),
    )


def gain(before: Outcome, after: Outcome) -> Gain:
    """The interval is a bootstrap over whole days, since delays within a day are correlated."""
    old, new = before.daily_weighted_delay, after.daily_weighted_delay

    def saved_pct(days: Floats) -> Floats:
        return 100 * (days @ (old - new)) / np.maximum(days @ old, 1.0)

    pct, count = float(saved_pct(np.ones(len(old)))), len(old)
    if count < 3:
        return Gain(pct, None)
    resampled = saved_pct(
        np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES).astype(float)
    )
    # The bootstrap understates the spread of a small sample, so widen it by the ratio of t to normal quantiles.
    widen = np.sqrt(count / (count - 1)) * stdtrit(count - 1, _TAILS[1]) / ndtri(_TAILS[1])
    low, high = pct + widen * (np.quantile(resampled, _TAILS) - pct)
    return Gain(pct, (float(low), min(float(high), 100.0)))
