"""Finds how a log's times were rounded and its trains driven, by which habits best explain its training days."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.fitting import Evidence, Habits, sweeps
from railplan.scenarios.samples import Groups

_MOST_EVENTS = 24_000
_SWEEPS, _EVENTS_A_SWEEP = (12, 84), 250
"""A fit to whole minutes settles slowly, the more so with more events and pacing. Stopping early understates pacing."""
_FEWEST_DAYS = 4
_PACINGS = (0.3, 0.45, 0.6, 0.75, 0.9)
_CLEARLY_BETTER, _LIKELY_BETTER = 2.5, 1.3
"""In standard errors."""
_NOISE = 10
"""By about this much a fit's log-likelihood depends on its random draws."""


class GivenHabits(NamedTuple):
    """None is for a habit that the settings leave open."""

    rounded: bool | None
    pacing: float | None


def find_habits(evidence: Evidence, day: Ints, given: GivenHabits) -> Habits:
    """Unless something else is clearly better, the log is taken as truncated and its drivers as not pacing."""
    rounded, pacing = given
    assumed, kept = Habits(bool(rounded), pacing or 0.0), _sample(evidence)
    if len(np.unique(day[kept])) < _FEWEST_DAYS:
        return assumed
    fits, best = _Fits(evidence.only(kept)), assumed
    if pacing or (pacing is None and fits.best([assumed, assumed._replace(pacing=_PACINGS[0])]) != assumed):
        seeing, blind = (
            own if pacing else fits.with_best_pacing(own) for own in (assumed, assumed._replace(foresight=False))
        )
        # Foresight credits a plan with more, so it does not win a near tie.
        paced = fits.unless_chance(seeing, blind, _LIKELY_BETTER)
        best = paced if pacing or fits.unless_chance(fits.best([seeing, blind]), assumed) != assumed else assumed
    if rounded is None and fits.sample.events.width.max() > 1:
        best = fits.unless_chance(fits.best(own._replace(rounded=True) for own in (assumed, best)), best)
    return best._replace(pacing=fits.likely_pacing(best)) if best.pacing and pacing is None else best


class _Fits:
    """A sample's log-likelihood under various habits. Every fit has as many parameters, so they compare fairly."""

    def __init__(self, sample: Evidence) -> None:
        self.sample, self._known = sample, dict[Habits, Floats]()
        self._runs = Groups(np.cumsum(sample.events.starts) - 1, int(sample.events.starts.sum()))

    def best(self, options: Iterable[Habits]) -> Habits:
        return max(options, key=lambda one: self._by_run(one).sum())

    def unless_chance(self, found: Habits, otherwise: Habits, errors: float = _CLEARLY_BETTER) -> Habits:
        gains = self._by_run(found) - self._by_run(otherwise)
        chance = np.hypot(
            gains.std() * np.sqrt(len(gains)), _NOISE * (len(self.sample.is_origin) / _MOST_EVENTS) ** 0.5
        )
        return found if gains.sum() > errors * chance else otherwise

    def with_best_pacing(self, habits: Habits) -> Habits:
        """The share rises until the fit is clearly past its best."""
        best = habits._replace(pacing=_PACINGS[0])
        for share in _PACINGS[1:]:
            best = self.best([best, tried := habits._replace(pacing=share)])
            if self._by_run(tried).sum() < self._by_run(best).sum() - 2 * _NOISE:
                break
        return best

    def likely_pacing(self, habits: Habits) -> float:
        """The mean of the shares that fit about as well as the best."""
        shares = [share for share in _PACINGS if habits._replace(pacing=share) in self._known]
        scores = np.array([self._by_run(habits._replace(pacing=share)).sum() for share in shares])
        return round(float(np.average(shares, weights=np.exp((scores - scores.max()) / _NOISE))), 2)

    def _by_run(self, habits: Habits) -> Floats:
        """The mean over the later sweeps."""
        if habits not in self._known:
            count = int(np.clip(len(self.sample.is_origin) / _EVENTS_A_SWEEP, *_SWEEPS))
            fits = sweeps(self.sample, habits, count, prompt_departures=True)
            by_sweep = [self._runs.total(draws.log_likelihood) for draws, *_ in fits]
            self._known[habits] = np.mean(by_sweep[-len(by_sweep) // 3 :], axis=0)
        return self._known[habits]


def _sample(evidence: Evidence) -> Flags:
    """Runs, up to a number of events. Runs that start in one pool stay together, so that pools stay full."""
    events = evidence.events
    run = np.cumsum(events.starts) - 1
    second = np.minimum(np.flatnonzero(events.starts) + 1, len(run) - 1)
    pool = events.need_pool[second] + 1
    shuffled = np.random.default_rng(0).permutation(pool.max(initial=0) + 1)[pool]
    order, size = np.argsort(shuffled, kind="stable"), np.bincount(run)
    chosen = np.zeros(len(size), dtype=bool)
    chosen[order] = np.cumsum(size[order]) <= _MOST_EVENTS
    return chosen[run]
