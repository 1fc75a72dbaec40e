"""Fits the distributions of needs and lags to a log.

The fit is stochastic expectation-maximisation: draw the true times, make histograms of what was drawn, and repeat.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.samples import Groups, coalesce, where
from railplan.scenarios.sampling import BINS, NO_POOL, Draws, Driving, Events, Histograms, draw, quantiles, tally
from railplan.warehouse.database import THREADS

_SWEEPS_IF_EXACT = 4
_BATCH = 12_000
_NEED_SCALE_S, _LAG_SCALE_S = 90.0, 20.0
_THIN_POOL = 20
"""A pool of this many values takes half of its shape from a broad guess."""
_ROUNDS = 3
"""Which trains had no time in hand depends on the usual time, and that on them."""


class Habits(NamedTuple):
    """What holds for a whole log. ``Driving`` describes the last two."""

    rounded: bool = False
    """Times are rounded to the nearest step, and not truncated."""
    pacing: float = 0.0
    foresight: bool = True


class Evidence(NamedTuple):
    """A log's events, with their intervals as if it were truncated."""

    events: Events
    logged_need: Floats
    """By event: its need, if the logged times are taken at face value."""
    is_origin: Flags

    def only(self, kept: Flags) -> "Evidence":
        """Whole runs of it, with their pools numbered afresh."""

        def renumbered(pool: Ints) -> Ints:
            return np.unique(np.append(pool, NO_POOL), return_inverse=True)[1][:-1] - 1

        events = Events(*(column[kept] for column in self.events))  # type: ignore[arg-type]
        events = events._replace(need_pool=renumbered(events.need_pool), lag_pool=renumbered(events.lag_pool))
        return Evidence(events, self.logged_need[kept], self.is_origin[kept])


class Fit(NamedTuple):
    """Draws for each event, and the distributions from which they came."""

    draws: Draws
    needs: Histograms
    lags: Histograms
    driving: Driving


def sweeps(evidence: Evidence, habits: Habits, count: int, *, prompt_departures: bool = False) -> Iterator[Fit]:
    """Ever better draws, from distributions fitted to the draws before. Each replaces the one before.

    With ``prompt_departures``, the lags after the origin keep their prior, in which most trains leave on the second.
    """
    events = _true_intervals(evidence.events, habits)
    has_need, has_lag = events.need_pool != NO_POOL, events.lag_pool != NO_POOL
    origins = has_lag & evidence.is_origin
    has_lag = origins if prompt_departures else has_lag
    centre, guess = _first_guess(evidence._replace(events=events), habits)
    needs = _need_histograms(centre, events.need_pool, guess, has_need)
    lags = _lag_histograms(events, origins, np.maximum(events.earliest - events.due, 0))
    driving = Driving(habits.pacing, float(habits.foresight), quantiles(needs, 0.5))
    draws = Draws(*np.empty((4, len(guess))))
    for sweep in range(count if events.width.max() > 1 else _SWEEPS_IF_EXACT):
        if sweep:
            needs = _need_histograms(centre, events.need_pool, draws.need, has_need)
            lags = _lag_histograms(events, has_lag, draws.lag)
        if sweep and habits.pacing and not habits.foresight:
            driving = driving._replace(usual=quantiles(needs, 0.5))
        _draw_all(events, fit := Fit(draws, needs, lags, driving), 0, sweep)
        yield fit


def distributions(evidence: Evidence, fit: Fit) -> tuple[Floats, Floats]:
    """A row for each pool of needs, its centre first, and one for each pool of lags. A pool with no events has NaN."""
    seen = np.bincount(evidence.events.need_pool + 1)[1:] > 0
    return np.column_stack([where(seen, fit.needs.centre), fit.needs.below]), fit.lags.below


def draw_held_out(evidence: Evidence, habits: Habits, of_needs: Floats, of_lags: Floats, seed: int) -> Fit:
    """Draw from the ``distributions`` of other days. A pool that those days lack gets a broad guess."""
    events, unlearnt = _true_intervals(evidence.events, habits), np.zeros_like(evidence.is_origin)
    centre, guess = _first_guess(evidence._replace(events=events), habits)
    needs, lags = _need_histograms(centre, events.need_pool, guess, unlearnt), _lag_histograms(events, unlearnt, guess)
    known = np.flatnonzero(~np.isnan(of_needs[: len(centre), 0]))
    needs.centre[known], needs.below[known] = of_needs[known, 0], of_needs[known, 1:]
    lags.below[: len(of_lags)] = of_lags[: len(lags.below)]
    driving = Driving(habits.pacing, float(habits.foresight), quantiles(needs, 0.5))
    _draw_all(events, fit := Fit(Draws(*np.empty((4, len(guess)))), needs, lags, driving), seed, 0)
    return fit


def _true_intervals(events: Events, habits: Habits) -> Events:
    return events._replace(earliest=events.earliest - habits.rounded * (events.width // 2))


def _draw_all(events: Events, fit: Fit, seed: int, sweep: int) -> None:
    """In batches of runs, which fit a core's cache. Each takes its own stretch of one stream of random numbers."""

    def draw_batch(first: int, end: int) -> None:
        stream = np.random.PCG64(seed).advance(4 * (sweep * len(events.due) + first))
        chance = np.random.Generator(stream).random((end - first, 4))
        own = Events._make(column[first:end] for column in events)
        draw(own, fit.needs, fit.lags, fit.driving, chance, Draws._make(column[first:end] for column in fit.draws))

    firsts = np.flatnonzero(events.starts)
    firsts = firsts[np.diff(firsts // _BATCH, prepend=-1) > 0].tolist()
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(draw_batch, firsts, [*firsts[1:], len(events.due)]))


def _first_guess(evidence: Evidence, habits: Habits) -> tuple[Floats, Floats]:
    """The centre of each pool and the need of each event, less the usual effects of rounding and of pacing."""
    events = evidence.events
    on_time = (events.lag_pool != NO_POOL) & (events.earliest <= events.due)
    unlogged = np.where(on_time, np.minimum(events.due - events.earliest, events.width - 1), events.width // 2)
    need = evidence.logged_need + np.where(events.lag_pool == NO_POOL, unlogged - np.roll(unlogged, 1), 0)
    pools = Groups(events.need_pool + 1, events.need_pool.max() + 2)
    eased = np.minimum(0, need / 4)
    if habits.pacing:
        early = pools.quantile(where(events.paced, events.due - events.earliest - unlogged), 0.5)
        eased = np.minimum(habits.pacing / (1 - habits.pacing) * np.fmax(early, 0)[pools.label], need / 4)
        allowed = events.due - np.roll(events.earliest + unlogged, 1)
        eased = coalesce(_eased_by(evidence, pools, need, allowed), eased)
    need -= eased
    centre = np.nan_to_num(pools.winsorised_mean(need))
    return centre[1:], need - 0.5 * np.clip(need - centre[pools.label], 1 - events.width, events.width - 1)


def _eased_by(evidence: Evidence, pools: Groups, taken: Floats, allowed: Floats) -> Floats:
    """By event: how much longer the trains with time in hand took than those with none. NaN if those are few.

    The fit must start from this. The more drivers pace, the more slowly it corrects the centre of a pool.
    """
    free = evidence.events.paced & ~evidence.events.held
    usual = pools.winsorised_mean(where(free, taken))
    for _ in range(_ROUNDS):
        hurried = allowed < usual[pools.label] - evidence.events.width / 2
        in_a_hurry = where(free & hurried, taken)
        usual = where(pools.count(in_a_hurry) >= _THIN_POOL, pools.winsorised_mean(in_a_hurry))
    return np.asarray(~hurried * (pools.winsorised_mean(where(free & ~hurried, taken)) - usual)[pools.label])


def _need_histograms(centre: Floats, pool: Ints, values: Floats, learnt: Flags) -> Histograms:
    """The counts are blurred, the more so the fewer they are. Every value stays possible."""
    counts = tally(centre, _NEED_SCALE_S, pool, values, learnt)
    thin = _THIN_POOL / (_THIN_POOL + counts.sum(axis=1, keepdims=True))
    broad = _blur(3)
    guess = 0.5 * broad[BINS // 2] + np.repeat([0.01, 0.2], BINS // 2) / BINS
    return _histograms(centre, _NEED_SCALE_S, (1 - thin) * counts @ _blur(0.4) + thin * counts @ broad + guess)


def _lag_histograms(events: Events, learnt: Flags, lags: Floats) -> Histograms:
    centre, prior = np.zeros(events.lag_pool.max() + 1), np.repeat([0.05, 0.45], BINS // 2) / (BINS // 2)
    prior[BINS // 2] += 4.5
    return _histograms(centre, _LAG_SCALE_S, tally(centre, _LAG_SCALE_S, events.lag_pool, lags, learnt) + prior)


def _histograms(centre: Floats, scale_s: float, weights: Floats) -> Histograms:
    below = np.zeros((len(centre), BINS + 1))
    below[:, 1:] = np.cumsum(weights, axis=1)
    return Histograms(centre, scale_s, below / below[:, -1:])


def _blur(bins: float) -> Floats:
    spread = np.exp(-0.5 * (np.subtract.outer(np.arange(BINS), np.arange(BINS)) / bins) ** 2)
    return np.asarray(spread / spread.sum(axis=1, keepdims=True))
