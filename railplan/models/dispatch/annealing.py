"""Simulated annealing on two cores.

In each round two searchers work on the same plan, each in a window of its own. Windows that do not overlap are both
kept, and otherwise the better is. The rounds are the same on any number of cores.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch import moves, windows
from railplan.models.dispatch.moves import Mix, Stage
from railplan.models.dispatch.tables import EVENT, NOBODY, Tables, mean_duration
from railplan.models.dispatch.timing import Timed, timed
from railplan.models.solving.arrays import Records
from railplan.models.solving.budget import Budget

STEPS_PER_S = 65e6
"""The kernels count their work in steps, and this many make a nominal second."""
SEARCHERS = 2
MIX = Mix()
_HOT, _COLD = 0.5, 0.03
_NARROWEST, _WIDEST = 0.15, 2.0
_GAIN = 1.0
_CHANCE_WITHOUT_WAIT = 0.002
_ROUND_STEPS = 600_000
_STEPS_FOR_EACH_EVENT = 300


class Change(NamedTuple):
    first: int
    end: int
    events: Records
    cost: float


class Searcher:
    """The arrays that one thread works in."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.window = tables, windows.new_window(tables)
        self._kept, self._chosen = np.zeros_like(self.window.events), np.zeros(moves.MOST_REMOVED, np.int64)

    def anneal(self, plan: Records, stage: Stage) -> Change:
        count, cost = moves.anneal(self.tables, self.window, plan, stage, self._kept, self._chosen)
        return Change(stage.first, stage.end, self._kept[:count], cost)


class Annealing:
    def __init__(self, searchers: list[Searcher], start: Timed, seed: int, second_core: Executor) -> None:
        self.tables, self._searchers, self._second_core = searchers[0].tables, searchers, second_core
        self._random = np.random.default_rng(seed)
        self.current = self.best = start
        self._unit = mean_duration(self.tables.operations)
        slopes = self.tables.costs["slope"]
        self._wait_cost = self._unit * (float(slopes[slopes > 0].mean()) if slopes.any() else 1.0)
        self._span = self._journey_span()

    def cool(self, budget: Budget, enough: float, pace: Callable[[Budget], None]) -> None:
        """Search from the best plan until the budget is spent, or the cost is down to ``enough``."""
        self.current = self.best
        while budget.lasts() and self.best.merit > (False, enough):
            temperature = _HOT * (_COLD / _HOT) ** (budget.spent_s / budget.work_s)
            budget.spend(self.run_round(temperature))
            pace(budget)

    def run_round(self, temperature: float) -> float:
        """Returns the nominal seconds spent. A temperature of 1 is the cost of waiting for one mean operation."""
        plan, (own, other) = self.current.events, self._searchers
        size, firsts = self._windows()
        steps = int(max(min(_ROUND_STEPS, 2000 * len(plan)), 20 * len(plan), _STEPS_FOR_EACH_EVENT * size))
        seeds, gains = self._random.integers(2**31, size=2).tolist(), _GAIN * self._unit * self._random.random(2)
        one, two = (
            Stage(first, first + size, seed, temperature * self._wait_cost, int(gain), steps, MIX)
            for first, seed, gain in zip(firsts, seeds, gains, strict=True)
        )
        pending = self._second_core.submit(other.anneal, plan, two)
        self.current = self._merged([own.anneal(plan, one), pending.result()], temperature * self._wait_cost)
        if self.current.merit <= self.best.merit:
            self.best = self.current
        return sum(int(searcher.window.steps[0]) for searcher in self._searchers) / STEPS_PER_S

    def _windows(self) -> tuple[int, list[int]]:
        """The size of two windows, and where they begin: around waits, and apart if the plan has room for that.

        A long wait is often chosen, and its window is wide enough for the train that causes it to go elsewhere.
        """
        plan, chance = self.current.events, self._random
        waits = np.cumsum(plan["wait"] + self._unit * (plan["blocker"] != NOBODY) + _CHANCE_WITHOUT_WAIT * self._unit)
        centres = np.searchsorted(waits, chance.random(32) * waits[-1]).clip(max=len(plan) - 1)
        if self.current.late:
            late = plan["time"] > self.tables.operations["latest"][plan["operation"]]
            centres[0] = chance.choice(np.flatnonzero(late))
        reach = plan["time"][centres[0]] + (np.array([-3, 3]) * plan["wait"][centres[0]]).astype(np.int64)
        size = self._span * _NARROWEST * (_WIDEST / _NARROWEST) ** chance.random()
        size = int(min(len(plan), max(8, size, np.ptp(np.searchsorted(plan["time"], reach)))))
        firsts = (centres - (size * chance.uniform(0.15, 0.85, len(centres))).astype(int)).clip(0, len(plan) - size)
        apart = np.abs(firsts[1:] - firsts[0]) >= size
        return size, sorted([int(firsts[0]), int(firsts[1 + apart.argmax()])])

    def _merged(self, changes: list[Change], tolerance: float) -> Timed:
        """Both changes, unless they overlap or together cost more than they do apart."""
        plan, better = self.current, min(changes, key=lambda change: change.cost)
        if changes[0].end <= changes[1].first:
            both = self._timed(plan.events, changes)
            if both.cost - plan.cost <= max(better.cost, changes[0].cost + changes[1].cost) + tolerance:
                return both
        return self._timed(plan.events, [better])

    def _timed(self, plan: Records, changes: list[Change]) -> Timed:
        for change in reversed(changes):
            result = np.empty(len(plan) + len(change.events) + 1, EVENT)
            plan = result[: moves.splice(plan, change.first, change.end, change.events, result)]
        return timed(self.tables, result[: len(plan) + 1])

    def _journey_span(self) -> float:
        """How many events of all trains pass during a mean journey."""
        events, operations = self.current.events, self.tables.operations
        on_track = np.flatnonzero((operations["end_use"] > operations["first_use"])[events["operation"]])
        trains = operations["train"][events["operation"][on_track]]
        firsts, lasts = (np.unique(order, return_index=True)[1] for order in (trains, trains[::-1]))
        return float(np.mean(on_track[::-1][lasts] - on_track[firsts])) if len(on_track) else math.inf
