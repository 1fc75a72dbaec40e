"""Simulated annealing on two cores.

In each round two searchers work on the same plan, each in a window of its own. Windows that do not overlap are both
kept, and otherwise the better is. The rounds are the same on any number of cores.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch import moves, timing, windows
from railplan.models.dispatch.moves import Mix, Stage
from railplan.models.dispatch.tables import CLOCK, EVENT, NOBODY, Tables, mean_duration
from railplan.models.solving.arrays import Records
from railplan.models.solving.budget import Budget

STEPS_PER_S = 65e6
"""The kernels count their work in steps, and this many make a nominal second."""
SEARCHERS = 2
MIX = Mix()
_HOT, _COLD = 0.5, 0.03
_NARROWEST, _WIDEST = 0.15, 2.0
_GAIN = 1.0
_ROUND_STEPS = 600_000
_STEPS_FOR_EACH_EVENT = 300


class Timed(NamedTuple):
    """A plan in the search. Of two, the one that sorts first by ``merit`` is better."""

    events: Records
    cost: float
    late: int
    """How many events start after their ``start_ub``. The cost includes a penalty for them."""

    @property
    def merit(self) -> tuple[bool, float]:
        return self.late > 0, self.cost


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
    def __init__(self, searchers: list[Searcher], events: Records, seed: int, second_core: Executor) -> None:
        self.tables, self._searchers, self._second_core = searchers[0].tables, searchers, second_core
        self._random, self._clocks = np.random.default_rng(seed), np.zeros(self.tables.clock_count, CLOCK)
        self.current = self.best = self._timed(events, [Change(0, 0, events[:0], 0.0)])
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
        size = self._span * _NARROWEST * (_WIDEST / _NARROWEST) ** self._random.random()
        size = min(len(plan), max(8, int(size)))
        steps = int(max(min(_ROUND_STEPS, 2000 * len(plan)), 20 * len(plan), _STEPS_FOR_EACH_EVENT * size))
        one, two = (
            Stage(first, first + size, seed, temperature * self._wait_cost, int(_GAIN * self._unit * luck), steps, MIX)
            for first, seed, luck in zip(
                self._windows(size), self._random.integers(2**31, size=2).tolist(), self._random.random(2), strict=True
            )
        )
        pending = self._second_core.submit(other.anneal, plan, two)
        self.current = self._merged([own.anneal(plan, one), pending.result()], temperature * self._wait_cost)
        if self.current.merit <= self.best.merit:
            self.best = self.current
        return sum(int(searcher.window.steps[0]) for searcher in self._searchers) / STEPS_PER_S

    def _windows(self, size: int) -> list[int]:
        """Where two windows begin: around events that wait or are late, and apart if the plan has room for that."""
        plan, room = self.current.events, len(self.current.events) - size
        centres = self._random.integers(len(plan), size=128)
        centres = centres[np.argsort(plan["blocker"][centres] == NOBODY, kind="stable")]
        if self.current.late:
            late = plan["time"] > self.tables.operations["latest"][plan["operation"]]
            centres[0] = self._random.choice(np.flatnonzero(late))
        firsts = (centres - (size * self._random.uniform(0.15, 0.85, len(centres))).astype(int)).clip(0, room)
        apart = np.abs(firsts[1:] - firsts[0]) >= size
        return sorted([int(firsts[0]), int(firsts[1 + apart.argmax()])])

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
        return Timed(plan, *timing.settle(self.tables, self._clocks, result, len(plan)))

    def _journey_span(self) -> float:
        """How many events of all trains pass during a mean journey."""
        events, operations = self.current.events, self.tables.operations
        on_track = np.flatnonzero((operations["end_use"] > operations["first_use"])[events["operation"]])
        trains = operations["train"][events["operation"][on_track]]
        firsts, lasts = (np.unique(order, return_index=True)[1] for order in (trains, trains[::-1]))
        return float(np.mean(on_track[::-1][lasts] - on_track[firsts])) if len(on_track) else math.inf
