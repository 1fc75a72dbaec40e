"""A lower bound from prices on block time (Lagrangian relaxation).

No two trains hold a block at one instant. Drop that rule, charge each train a price for every instant of a grid at
which it is sure to hold a block, and let it take its cheapest path alone: the trains' costs, less the sum of all
prices, bound every timetable. Prices then rise where trains clash. Tracks, the ban on overtaking and the caps on
runs, dwells and journeys are left out, which can only lower the bound.

A train's state is how many cells ``y`` it is behind its earliest possible times, and how many prayers ``s`` it has
settled. With ``V`` the least cost of having entered a block by ``y``:

    V[k + 1, s, y] = min over z <= y of price(k + 1, z) + min(V[k, s, z], V[k, s - 1, z - the prayer's extra dwell]).
"""

import math

import numpy as np

from railplan.corridor.arrays import Floats, Ints
from railplan.corridor.problem import CorridorProblem
from railplan.corridor.timetable.layout import Layout, Record, Records
from railplan.corridor.timetable.linking import inner, linked_kernel
from railplan.corridor.timetable.relaxation import Grid, relax
from railplan.solving.settings import Deadline

_MOST_ROUNDS = 1_500
_MEMORY = 0.9
"""The share of past clashes in the direction of a step. Without it the prices zigzag."""


def priced_bound(
    problem: CorridorProblem, layout: Layout, times: Records, alone: Ints, objective: float, steps: float, deadline: Deadline
) -> float:
    """``times`` is a timetable worth ``objective``, which only guides the prices; ``alone`` are least journeys."""
    grid, unit = relax(problem, layout, times, alone)
    cells = int(grid.trains["cells"].max())
    prices = np.zeros((len(layout.blocks), int(grid.holds["end"].max()) + cells + 1))
    clashes, held = np.zeros_like(prices), np.zeros_like(prices)
    values = np.zeros((len(layout.blocks), grid.prayers.shape[1] + 1, cells))
    each_round = 4 * prices.size + len(layout.blocks) * (grid.trains["cells"] * (grid.trains["prayers"] + 1)).sum()
    rounds, best = min(_MOST_ROUNDS, int(steps / each_round)), 0.0
    for pace in np.geomspace(TUNE[0], TUNE[1], rounds):
        bound = _cheapest_paths(grid, prices.cumsum(axis=1), values, held) - prices.sum()
        best = max(best, _rounded(problem, bound, unit))
        if best >= objective or deadline.passed():
            break
        _reprice(prices, held, clashes, pace * (objective - bound), TUNE[2])
    return best
TUNE=[1.,.02,.9]

def _rounded(problem: CorridorProblem, bound: float, unit: int) -> float:
    """With whole weights, every timetable is worth a whole number of steps."""
    weights = [train.weight for train in problem.trains]
    if not all(float(weight).is_integer() for weight in weights):
        return math.floor(bound)
    step = max(1, math.gcd(*map(int, weights))) * unit
    return step * math.ceil(bound / step - 1e-6)


@linked_kernel
def _reprice(prices: Floats, held: Floats, clashes: Floats, gain: float, memory: float) -> None:
    """Step along the running mean of the clashes, far enough to gain that much if the bound were linear."""
    norm = 1e-9
    for k in range(prices.shape[0]):
        holders = 0.0
        for t in range(prices.shape[1]):
            holders, held[k, t] = holders + held[k, t], 0.0
            clashes[k, t] = memory * clashes[k, t] + (1 - memory) * (holders - 1)
            if clashes[k, t] > 0 or prices[k, t] > 0:
                norm += clashes[k, t] ** 2
    for k in range(prices.shape[0]):
        for t in range(prices.shape[1]):
            prices[k, t] = max(0.0, prices[k, t] + gain / max(norm, 1.0) * clashes[k, t])


@linked_kernel
def _cheapest_paths(grid: Grid, paid: Floats, values: Floats, held: Floats) -> float:
    """The sum of the trains' least costs. ``paid`` sums prices up to each instant; ``held`` gets +1 and -1 marks."""
    total = 0.0
    for i in range(len(grid.trains)):
        train, prayers = grid.trains[i], grid.prayers[i]
        _fill_values(train, grid.holds[i], prayers, grid.rooms[i], paid, values)
        least, settled, behind = train.escape, -1, -1
        for s in range(train.prayers + 1):
            for y in range(train.cells if s == train.prayers else min(train.cells, prayers[s].arrive + 1)):
                cost = values[train.last - 1, s, y] + train.base + train.rate * y
                if cost < least:
                    least, settled, behind = cost, s, y
        total += least
        if settled >= 0:
            _mark_path(train, grid.holds[i], grid.rooms[i], values, settled, behind, held)
    return total


@inner
def _fill_values(train: Record, holds: Records, prayers: Records, rooms: Records, paid: Floats, values: Floats) -> None:
    for k in range(train.first, train.last):
        until_start, until_end = paid[k, holds[k].start - 1 :], paid[k, holds[k].end - 1 :]
        for s in range(train.prayers + 1):
            row, least = values[k, s], np.inf
            if k == train.first:
                for y in range(train.cells):
                    may_leave = y <= train.window and (s == 0 or y >= prayers[s - 1].leave)
                    row[y] = -train.rate * y if may_leave else np.inf
            before = row if k == train.first else values[k - 1, s]
            prays_from = rooms[k - 1, s - 1].start if s and k > train.first else train.cells
            for y in range(train.cells):
                cost = before[y]
                if y >= prays_from:
                    room = rooms[k - 1, s - 1]
                    cost = min(cost, values[k - 1, s - 1, min(y - room.extra, room.end)])
                least = row[y] = min(least, cost + (until_end[y] - until_start[y]))


@inner
def _mark_path(train: Record, holds: Records, rooms: Records, values: Floats, s: int, y: int, held: Floats) -> None:
    for k in range(train.last - 1, train.first - 1, -1):
        while y and values[k, s, y - 1] == values[k, s, y]:
            y -= 1
        held[k, holds[k].start + y] += 1
        held[k, holds[k].end + y] -= 1
        if s and k > train.first and y >= rooms[k - 1, s - 1].start:
            arrives = min(y - rooms[k - 1, s - 1].extra, rooms[k - 1, s - 1].end)
            if values[k - 1, s - 1, arrives] < values[k - 1, s, y]:
                s, y = s - 1, arrives
