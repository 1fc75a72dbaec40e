"""Simulated annealing on two cores.

In each round two searchers work on the same plan, each in a window of its own. Windows that do not overlap are both
kept, and otherwise the better is. The rounds are the same on any number of cores.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch import moves, windows
from railplan.models.dispatch.choice import MOST_CHOSEN
from railplan.models.dispatch.focus import Focus
from railplan.models.dispatch.moves import Stage
from railplan.models.dispatch.tables import EVENT, Tables, mean_duration
from railplan.models.dispatch.timing import Timed, timed
from railplan.models.solving.arrays import Records
from railplan.models.solving.budget import Budget

STEPS_PER_S = 50e6
"""The kernels count their work in steps, and this many make a nominal second."""
SEARCHERS = 2
_LEAST_HOT, _MOST_HOT, _COLD, _FROZEN = 0.5, 5.0, 0.15, 0.01
"""A temperature of 1 is the cost of a mean train's waiting for one mean operation."""
_HEAT_S = 5e-4
"""The work for each event in view that a unit of starting temperature needs. With less, a plan must not be melted."""
_HOTTER, _HOTTEST, _A_GAIN = 3.0, 27.0, 0.005
"""After a cooling that gains less than this share, the next starts so much hotter, to leave the plan's order behind."""
_COOLING = 0.92
"""The share of the work before the plan is frozen."""
_ROUND_STEPS, _STEPS_FOR_EACH_EVENT, _MERGING_STEPS = 600_000, 300, 5
"""A round is long enough to hide Python's share of it, and to give a wide window some dozens of moves."""

_RAW_EVENT = np.dtype((np.void, EVENT.itemsize))
"""numpy copies these as blocks of memory, but records field by field."""


class Change(NamedTuple):
    first: int
    end: int
    events: Records
    cost: float


class Searcher:
    """The arrays that one thread works in."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.window = tables, windows.new_window(tables)
        self._kept, self._chosen = np.zeros_like(self.window.events), np.zeros(MOST_CHOSEN, np.int64)

    def anneal(self, plan: Records, stage: Stage) -> Change:
        count, cost = moves.anneal(self.tables, self.window, plan, stage, self._kept, self._chosen)
        return Change(stage.first, stage.end, self._kept[:count], cost)


class Annealing:
    def __init__(self, searchers: list[Searcher], start: Timed, seed: int, second_core: Executor) -> None:
        self._tables, self._searchers, self._second_core = searchers[0].tables, searchers, second_core
        self._random = np.random.default_rng(seed)
        self._current = self.best = start
        self._unit, slopes = mean_duration(self._tables.operations), self._tables.costs["slope"]
        self._wait_cost = self._unit * (float(slopes[slopes > 0].mean()) if slopes.any() else 1.0)
        self._reheat = 1.0
        self.focus = Focus(self._tables, start, self._random)

    def cool(self, budget: Budget, enough: float, pace: Callable[[Budget], None]) -> None:
        """Search from the best plan until the budget is spent, or the cost is down to ``enough``."""
        self._current = start = self.best
        affordable = budget.work_s / (_HEAT_S * self.focus.events_in_view(start))
        hot = self._reheat * min(max(_LEAST_HOT, affordable), _MOST_HOT)
        while budget.lasts() and self.best.merit > (False, enough):
            cooled = budget.spent_s / (_COOLING * budget.work_s)
            temperature = hot * (_COLD / hot) ** cooled if cooled < 1 else _FROZEN
            budget.spend(self._run_round(temperature * self._wait_cost) / STEPS_PER_S)
            pace(budget)
        is_stuck = affordable >= _MOST_HOT and self.best.cost > (1 - _A_GAIN) * start.cost
        self._reheat = min(_HOTTER * self._reheat, _HOTTEST) if is_stuck else 1.0

    def _run_round(self, temperature: float) -> int:
        """Returns the steps taken."""
        plan, (own, other) = self._current.events, self._searchers
        size, firsts = self.focus.windows(self._current)
        steps = max(min(_ROUND_STEPS, 6 * _STEPS_FOR_EACH_EVENT * len(plan)), _STEPS_FOR_EACH_EVENT * size)
        seeds, gains = self._random.integers(2**31, size=2).tolist(), self._unit * self._random.random(2)
        one, two = (
            Stage(first, first + size, seed, temperature, self._wait_cost, int(gain), steps)
            for first, seed, gain in zip(firsts, seeds, gains, strict=True)
        )
        pending = self._second_core.submit(other.anneal, plan, two)
        self._current = self._merged([own.anneal(plan, one), pending.result()], temperature)
        if self._current.merit <= self.best.merit:
            self.best = self._current
        return sum(int(searcher.window.steps[0]) + _MERGING_STEPS * len(plan) for searcher in self._searchers)

    def _merged(self, changes: list[Change], tolerance: float) -> Timed:
        """Both changes, unless they overlap or together cost more than they do apart."""
        better = min(changes, key=lambda change: change.cost)
        if changes[0].end <= changes[1].first:
            both = self._changed(changes)
            if both.cost - self._current.cost <= max(better.cost, changes[0].cost + changes[1].cost) + tolerance:
                return both
        return self._changed([better])

    def _changed(self, changes: list[Change]) -> Timed:
        plan, parts, done = self._current.events, list[Records](), 0
        for change in changes:
            parts, done = [*parts, plan[done : change.first], change.events], change.end
        joined = np.concatenate([part.view(_RAW_EVENT) for part in (*parts, plan[done:], plan[:1])])
        return timed(self._tables, joined.view(EVENT))
