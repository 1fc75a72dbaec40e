"""Finds how a log's times were rounded and its trains driven, by which habits best explain days left out of a fit."""

from collections.abc import Iterable

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.fitting import Evidence, Habits, sweeps
from railplan.scenarios.samples import Groups

_MOST_EVENTS = 24_000
_SWEEPS = 12
_FEWEST_DAYS = 4
_PACINGS = (0.25, 0.5, 0.7, 0.9)
_CLEARLY_BETTER = 2.5
"""In standard errors."""


def find_habits(evidence: Evidence, day: Ints, rounded: bool | None, pacing: float | None) -> Habits:
    """None is for a habit that was not given. Unless something else is clearly better, the log is taken as truncated
    and its drivers as not pacing themselves."""
    assumed, kept = Habits(bool(rounded), pacing or 0.0), _sample(evidence)
    days, order = np.unique(day[kept], return_inverse=True)
    if len(days) < _FEWEST_DAYS:
        return assumed
    sample, scores = evidence.only(kept), dict[Habits, Floats]()

    def best_of(options: Iterable[Habits]) -> Habits:
        """Among these and all that were tried before."""
        scores.update({one: _scores(sample, order % 2 == 0, one) for one in options if one not in scores})
        return max(scores, key=lambda one: scores[one].sum())

    def paced(habits: Habits, *shares: float) -> list[Habits]:
        return [habits._replace(pacing=share, foresight=sight) for share in shares for sight in (True, False)]

    def unless_chance(found: Habits, otherwise: Habits) -> Habits:
        best_of([otherwise])
        gains = scores[found] - scores[otherwise]
        return found if gains.sum() > _CLEARLY_BETTER * gains.std() * np.sqrt(len(gains)) else otherwise

    best = assumed
    if pacing:
        best = best_of(paced(assumed, pacing))
    elif pacing is None and _slower_with_time_in_hand(sample, assumed):
        best = unless_chance(best_of(paced(assumed, *_PACINGS)), assumed)
    if rounded is None and sample.events.width.max() > 1:
        options = [own._replace(rounded=True) for own in (assumed, best)]
        best_of(options)
        best = unless_chance(max(options, key=lambda one: scores[one].sum()), best)
    return best


def _slower_with_time_in_hand(sample: Evidence, habits: Habits) -> bool:
    """Whether like runs clearly take longer when they start earlier. Without that, nothing shows pacing."""
    *_, (draws, _) = sweeps(sample, habits, _SWEEPS // 3, prompt_departures=True)
    paced = np.flatnonzero(sample.events.paced & ~sample.events.held)
    pools = Groups.by(sample.events.need_pool[paced])

    def deviations(values: Floats) -> Floats:
        values = np.clip(values, *(pools.quantile(values, share)[pools.label] for share in (0.1, 0.9)))
        return values - pools.mean(values)[pools.label]

    together = deviations(draws.need[paced]) * deviations(sample.events.due[paced] - draws.time[paced - 1])
    return bool(together.sum() > _CLEARLY_BETTER * np.sqrt(1 + np.sum(together**2)))


def _scores(sample: Evidence, half: Flags, habits: Habits) -> Floats:
    """By run: its log-likelihood under a fit to the other half of the days, averaged over the later sweeps."""
    runs = Groups(np.cumsum(sample.events.starts) - 1, int(sample.events.starts.sum()))
    scores = np.zeros(runs.size)
    for training in (half, ~half):
        fits = sweeps(sample._replace(training=training), habits, _SWEEPS, prompt_departures=True)
        by_sweep = [runs.total(draws.log_likelihood * ~training) for draws, _ in fits]
        scores += np.mean(by_sweep[-len(by_sweep) // 3 :], axis=0)
    return scores


def _sample(evidence: Evidence) -> Flags:
    """Training runs, up to a number of events. Runs that start in one pool stay together, so that pools stay full."""
    events = evidence.events
    run = np.cumsum(events.starts) - 1
    second = np.minimum(np.flatnonzero(events.starts) + 1, len(run) - 1)
    pool = events.need_pool[second] + 1
    shuffled = np.random.default_rng(0).permutation(pool.max() + 1)[pool]
    order, size = np.argsort(shuffled, kind="stable"), np.bincount(run, evidence.training)
    chosen = np.zeros(len(size), dtype=bool)
    chosen[order] = np.cumsum(size[order]) <= _MOST_EVENTS
    return chosen[run] & evidence.training
