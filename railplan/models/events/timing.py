"""The times of least journey time plus expected delay: descent comes close, and whole-second moves finish."""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.events.descent import Tangent, descend, step_s
from railplan.models.events.feasibility import Conflict, nearest_valid, network_s, time_bounds
from railplan.models.events.grid import Grid
from railplan.models.events.linear import cheapest_times
from railplan.models.events.network import EventNetwork, Rule, joined, pins
from railplan.models.events.objective import Costs, Objective, Scenarios
from railplan.models.events.polish import polish
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Budget

_FEWEST_STEPS, _ESTIMATE_STEPS, _MOST_STEPS = 40, 120, 400
_DESCENT_SHARE = 0.65
_SHARES_OF_DELAY = (0.99999, 0.997, 0.97, 0.7)
"""A bound counts this share of the delay's tangent. The first allows for rounding in single precision. The others are
tried in turn while the linear program is unbounded, which a dwell with no upper limit can cause."""


class Timed(NamedTuple):
    at: Ints
    objective: float
    proved: bool
    tangent: Tangent


class Timing:
    """Times any network over one set of events. ``sequence`` is a topological order of them, as for ``Objective``."""

    def __init__(self, costs: Costs, scenarios: Scenarios) -> None:
        self.costs, self.scenarios = costs, scenarios
        self._step_s = step_s(scenarios.play_s, len(costs.train))
        self._most_steps = max(_MOST_STEPS, 20 * len(scenarios.need))

    @property
    def full_descent_s(self) -> float:
        return self._most_steps * self._step_s

    def optimise(
        self, network: EventNetwork, sequence: Ints, start: Ints, budget: Budget, *, steps: int = 0, prove: bool = False
    ) -> Timed | None:
        """None if the network's rules conflict. ``start`` may break them; if it does not, the result is no worse."""
        budget.spend(network_s(len(sequence)))
        bounds = time_bounds(network, len(sequence))
        if isinstance(bounds, Conflict):
            return None
        objective = Objective(self.costs, self.scenarios, network, sequence)
        start = nearest_valid(network, bounds, start)
        descent = descend(objective, network, start, steps or self._affordable(budget), budget)
        near = nearest_valid(network, bounds, descent.at)
        at, proved = polish(objective, network, min(start, near, key=objective.value), budget, prove=prove)
        return Timed(at, objective.value(at), proved, descent.tangent)

    def optimise_on_grid(self, grid: Grid, sequence: Ints, start: Ints, budget: Budget) -> Timed:
        """Descend between the grid's points, round, and move by whole steps. ``start`` must be valid on the grid.

        Rounding undoes the last of the descent's gains, so it takes half the steps.
        """
        network, objective = grid.network, Objective(self.costs, self.scenarios, grid.network, sequence)
        budget.spend(network_s(len(sequence)))
        descent = descend(objective, network, start, min(self._affordable(budget), self._most_steps // 2), budget)
        at = min(start, grid.nearest(descent.at), key=objective.value)
        matter = np.append(self.costs.matter, True) & ~grid.settled
        at, _ = polish(
            objective, network, at, budget, prove=True, step=grid.step, movers=grid.on | grid.settled | matter
        )
        if (matter & ~grid.on).any():
            held = joined(network, pins(Rule.SHIFT, np.flatnonzero(grid.on[:-1]), at))
            at, _ = polish(objective, held, at, budget, prove=False)
        return Timed(at, objective.value(at), False, descent.tangent)

    def _affordable(self, budget: Budget) -> int:
        return int(np.clip(_DESCENT_SHARE * budget.left_s / self._step_s, _FEWEST_STEPS, self._most_steps))

    def estimate(self, network: EventNetwork, sequence: Ints, start: Ints, budget: Budget) -> Timed | None:
        """A short ``optimise``, good enough to compare one network with another."""
        allowance = Budget(2 * _ESTIMATE_STEPS * self._step_s, budget.deadline, budget)
        return self.optimise(network, sequence, start, allowance, steps=_ESTIMATE_STEPS)

    def bound(self, network: EventNetwork, timed: Timed) -> float:
        """A lower bound on the objective of all times that keep the network's rules. It may be minus infinity."""
        if timed.proved:
            return timed.objective
        for share in _SHARES_OF_DELAY:
            slope = share * timed.tangent.slope + (1 - share) * self.costs.journey
            if (cheapest := cheapest_times(network, slope)) is not None:
                return share * timed.tangent.level + float((slope * cheapest).sum())
        return -math.inf
