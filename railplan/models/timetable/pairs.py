"""The least that two trains cost when they have the line to themselves, by dynamic programming on a grid of time.

A train's state on entering a block is how many cells ``y`` it is behind its earliest possible times, and how many
prayers ``s`` it has settled. ``V[s, y, s', y']`` is the least cost of the pair's departures that leads to both states.
From block to block ``y`` can only grow, a prayer stop adds one to ``s`` and its extra dwell to ``y``, and states in
which the two are too close are struck out. Tracks and the caps on runs, dwells and journeys are left out, and every
rounding favours the trains, so the result is never above the true cost.
"""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.corridor import arrays
from railplan.models.corridor.prayers import prayer_rules
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.corridor.signalling import least_interval
from railplan.models.solving.arrays import NO_LIMIT, Floats, Ints
from railplan.models.solving.budget import Budget
from railplan.models.timetable.data import ProblemData, least_journeys

_MOST_CELLS = 100
_STATE_S = 2e-8


class _GridTrain(NamedTuple):
    """One train of the pair. ``leaving`` and ``arriving`` are its costs by ``s`` and ``y`` at its two ends."""

    blocks: range
    enters: Ints
    leaving: Floats
    arriving: Floats
    stops: dict[int, list[tuple[int, int, int, int]]]
    """By block, each prayer ``s`` that can be held at its end: the first and last ``y`` to arrive, and the extra."""


class Pairs:
    def __init__(self, problem: CorridorProblem, data: ProblemData, alone: Ints) -> None:
        trains, legs, prayers = data.trains, data.legs, prayer_rules(problem).T
        self.data, self.alone, self.least = data, alone, least_journeys(data)
        self.soonest = trains["earliest"] + self.least
        self.reaches = self.soonest[:, None] - legs["to_go"] - legs["min_dwell"]
        self.leave = prayers["exempt_from"][trains["first"]] - trains["earliest"][:, None]
        self.arrive = prayers["exempt_until"][trains["last"]] - self.soonest[:, None]
        self.line = arrays.line_arrays(problem)

    def loss(self, i: int, j: int, most: float, budget: Budget) -> float:
        """A lower bound on the weighted time that the two lose against running alone. ``most`` is an upper bound."""
        trains, unit = self.data.trains, int(self.data.trains["unit"][0])
        lags = [self._greatest_lag(n, most) for n in (i, j)]
        cell = unit if max(lags) <= 2 * _MOST_CELLS * unit else math.ceil(max(lags) / _MOST_CELLS)
        # Some optimal timetable lies on the problem's own grid. A coarser one must allow for times inside a cell.
        rounding = 0 if cell == unit else cell - 1
        one, other = (
            self._on_grid(n, math.ceil(lag / cell) + 1, cell, rounding) for n, lag in zip((i, j), lags, strict=True)
        )
        apart = cell * (np.arange(other.leaving.shape[1]) - np.arange(one.leaving.shape[1])[:, None])[:, None, :]
        leads = one.enters - other.enters + self._gaps(i, j) - rounding
        follows = one.enters - other.enters - self._gaps(j, i) + rounding
        never = np.full_like(leads, NO_LIMIT)
        orders = [(leads, follows)] if self.line.overtaking else [(leads, -never), (never, follows)]
        cost = min(_least_cost(one, other, apart, *order) for order in orders)
        blocks = max(one.blocks.stop, other.blocks.stop) - min(one.blocks.start, other.blocks.start)
        budget.spend(len(orders) * blocks * one.leaving.size * other.leaving.size * _STATE_S)
        return min(most, cost - sum(trains["weight"][n] * self.alone[n] for n in (i, j)))

    def _gaps(self, ahead: int, behind: int) -> Ints:
        """By block, the least time from the entry of one to the entry of the other."""
        legs, line = self.data.legs, self.line
        return least_interval(line.headway, line.absolute, legs["min_run"][ahead], legs["max_run"][behind])

    def _greatest_lag(self, i: int, most: float) -> int:
        """How far behind its earliest times the train can be while it loses no more than ``most``."""
        train = self.data.trains[i]
        journey = min(train["longest"], self.alone[i] + most / max(train["weight"], 1e-9))
        return math.ceil(train["latest"] - train["earliest"] + journey - self.least[i])

    def _on_grid(self, i: int, cells: int, cell: int, rounding: int) -> _GridTrain:
        train, legs, rooms = self.data.trains[i], self.data.legs[i], self.data.rooms[i]
        opens, closes = (
            np.maximum(rooms["opens"] - self.reaches[i, :, None], 0),
            rooms["closes"] - self.reaches[i, :, None],
        )
        usable = (opens <= closes) & (opens < cells * cell)
        opens, closes = np.where(usable, opens, NO_LIMIT), np.where(usable, closes, -NO_LIMIT)
        chain = _chain(self.leave[i], self.arrive[i], opens, closes, cells * cell)
        stops: dict[int, list[tuple[int, int, int, int]]] = {}
        for k, s in np.argwhere(usable[:, chain]).tolist():
            extra = max(0, rooms["length"][k, chain[s]] - legs["min_dwell"][k])
            stops.setdefault(k, []).append((s, opens[k, chain[s]] // cell, closes[k, chain[s]] // cell, extra // cell))
        y = np.arange(cells)
        may_leave = (y >= np.append(0, self.leave[i, chain])[:, None] // cell) & (
            y * cell <= train["latest"] - train["earliest"]
        )
        may_arrive = y * cell <= np.append(self.arrive[i, chain], NO_LIMIT)[:, None]
        return _GridTrain(
            blocks=range(train["first"], train["last"]),
            enters=self.reaches[i] - legs["min_run"],
            leaving=np.where(may_leave, -train["weight"] * cell * y, np.inf),
            arriving=np.where(may_arrive, train["weight"] * (self.least[i] + cell * y - rounding), np.inf),
            stops=stops,
        )


def _least_cost(one: _GridTrain, other: _GridTrain, apart: Ints, leads: Ints, follows: Ints) -> float:
    values = np.add.outer(one.leaving, other.leaving)
    for k in range(min(one.blocks.start, other.blocks.start), max(one.blocks.stop, other.blocks.stop)):
        if k in one.blocks and k in other.blocks:
            values += np.where((follows[k] < apart) & (apart < leads[k]), np.inf, 0.0)
        _call(values, one, k)
        _call(values.transpose(2, 3, 0, 1), other, k)
    return float((values + np.add.outer(one.arriving, other.arriving)).min())


def _call(values: Floats, train: _GridTrain, k: int) -> None:
    """Let the train of the first two axes wait, and pray, at the end of block ``k``."""
    if k in train.blocks and k + 1 in train.blocks:
        np.minimum.accumulate(values, axis=1, out=values)
        for s, first, last, extra in train.stops.get(k, ()):
            leaves = np.arange(first + extra, values.shape[1])
            prayed = values[s + 1, first + extra :]
            np.minimum(prayed, values[s, np.minimum(leaves - extra, last)], out=prayed)


def _chain(leave: Ints, arrive: Ints, opens: Ints, closes: Ints, lag: int) -> list[int]:
    """Prayers that a train can only settle one after the other. One that overlaps another is left out."""
    chain: list[int] = []
    for q in sorted(np.flatnonzero((leave > 0) & (arrive < lag)), key=lambda prayer: leave[prayer]):
        if chain:
            p = chain[-1]
            prays_earlier = (np.minimum.accumulate(opens[:, q]) <= closes[:, p]).any()
            if prays_earlier or arrive[q] < arrive[p] or opens[:, q].min() <= arrive[p]:
                continue
            if any(opens[:, q].min() <= max(arrive[o], closes[:, o].max()) for o in chain[:-1]):
                continue
        chain.append(int(q))
    return chain
