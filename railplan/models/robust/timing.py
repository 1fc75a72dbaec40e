"""The best times for given choices: descent to come close, then whole-second moves to finish."""

from typing import NamedTuple

import numpy as np

from railplan.models.robust.costs import Costs, scenarios_of
from railplan.models.robust.descent import Tangent, descend, step_s
from railplan.models.robust.events import Choices, Events
from railplan.models.robust.feasibility import Conflict, nearest_valid, network_s, room_in
from railplan.models.robust.linear import cheapest_times
from railplan.models.robust.network import Network, network_of
from railplan.models.robust.polish import polish
from railplan.models.robust.search import Timed
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Budget

_FEWEST_STEPS, _TRIAL_STEPS, _MOST_STEPS = 40, 120, 400
_DESCENT_SHARE = 0.65
_SHARES_OF_DELAY = (0.99999, 0.997, 0.97, 0.7)
"""How much of the delay's tangent a bound counts. The first covers rounding in single precision; the others are tried
when, along a dwell that has no limit, the tangent falls for ever."""


class Tuned(NamedTuple):
    at: Ints
    worth: float
    proved: bool
    tangent: Tangent


class Timing:
    def __init__(self, events: Events) -> None:
        self.events, self.scenarios = events, scenarios_of(events)
        self._step_s = step_s(self.scenarios.play_s, events.midnight)
        self._most_steps = max(_MOST_STEPS, 20 * len(self.scenarios.need))

    @property
    def full_descent_s(self) -> float:
        return self._most_steps * self._step_s

    def tune(
        self, network: Network, choices: Choices, budget: Budget, *, steps: int = 0, prove: bool = False
    ) -> Tuned | None:
        """Never worse than a valid guide. None if the network's rules conflict."""
        budget.spend(network_s(self.events))
        room = room_in(network, self.events.midnight)
        if isinstance(room, Conflict):
            return None
        costs = Costs(self.events, self.scenarios, network, choices.order)
        start = nearest_valid(network, room, choices.guide)
        affordable = int(np.clip(_DESCENT_SHARE * budget.left_s / self._step_s, _FEWEST_STEPS, self._most_steps))
        descent = descend(self.events, costs, network, start, steps or affordable, budget)
        near = nearest_valid(network, room, descent.at)
        at, proved = polish(costs, network, min(start, near, key=costs.worth), budget, prove=prove)
        return Tuned(at, costs.worth(at), proved, descent.tangent)

    def trial(self, choices: Choices, budget: Budget) -> Timed | None:
        """Times that are good enough to compare one set of choices with another."""
        allowance = Budget(2 * _TRIAL_STEPS * self._step_s, budget.deadline, budget)
        tuned = self.tune(network_of(self.events, choices), choices, allowance, steps=_TRIAL_STEPS)
        return Timed(choices._replace(guide=tuned.at), tuned.worth) if tuned else None

    def bound(self, network: Network, tuned: Tuned) -> float:
        """No times that keep the network's rules are worth less than this."""
        if tuned.proved:
            return tuned.worth
        trains, (level, slope) = self.events.trains, tuned.tangent
        no_delay = float((trains.weight * (trains.min_run + trains.min_dwell).sum(axis=1)).sum())
        for share in _SHARES_OF_DELAY:
            blended = share * slope + (1 - share) * self.events.journey_slope()
            if (cheapest := cheapest_times(network, blended)) is not None:
                return max(no_delay, share * level + float((blended * cheapest).sum()))
        return no_delay
