"""The times of least journey time plus expected delay: descent comes close, and whole-second moves finish."""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.events.descent import Tangent, descend, step_s
from railplan.models.events.feasibility import Conflict, nearest_valid, network_s, time_bounds
from railplan.models.events.linear import cheapest_times
from railplan.models.events.network import EventNetwork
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
        affordable = int(np.clip(_DESCENT_SHARE * budget.left_s / self._step_s, _FEWEST_STEPS, self._most_steps))
        descent = descend(objective, network, start, steps or affordable, budget)
        near = nearest_valid(network, bounds, descent.at)
        at, proved = polish(objective, network, min(start, near, key=objective.value), budget, prove=prove)
        return Timed(at, objective.value(at), proved, descent.tangent)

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
