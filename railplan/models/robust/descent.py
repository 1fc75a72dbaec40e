"""Subgradient descent over a network's rules, by the alternating direction method of multipliers.

A step is ``at -= size * inverse(L) @ (subgradient + force of the rules)``, where L is the network's Laplacian with
stiff arcs where rules bind. So a supplement carries the rest of its train along, and trains that are a headway apart
move together. Each step plays one batch of scenarios, and the step size falls from round to round.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu

from railplan.models.robust.costs import Costs
from railplan.models.robust.events import Events
from railplan.models.robust.network import Network, Rule
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.budget import Budget

_ROUNDS = 10
_FIRST_SIZE, _LAST_SIZE = 25.0, 0.2
"""Step sizes, as multiples of the typical disturbance."""
_MOMENTUM = 0.85
_FIXED, _BINDING, _ON_PATH, _NEARLY_BINDING, _WINDOW, _SLACK = 100.0, 2.0, 1.0, 0.4, 0.1, 1e-3
"""How stiff an arc is."""
_LEAST_STAKE = 0.2
_STEP_S, _PLAYS_A_STEP, _EVENT_S, _STEPS_A_FACTORING = 5e-5, 2, 1.2e-7, 6


class Tangent(NamedTuple):
    """``level + slope @ times`` is nowhere above the objective."""

    level: float
    slope: Floats


class Descent(NamedTuple):
    at: Floats
    """Near the best times, but neither whole nor exactly valid."""
    tangent: Tangent


def step_s(play_s: float, event_count: int) -> float:
    """The nominal time of one step."""
    return _STEP_S + _PLAYS_A_STEP * play_s + _EVENT_S * event_count


def descend(events: Events, costs: Costs, network: Network, start: Ints, steps: int, budget: Budget) -> Descent:
    """Take about ``steps`` steps, in whole passes through the scenarios. Only the deadline cuts them short."""
    walk = _Walk(costs, network, _stakes(events, costs)[events.train[network.head]], start)
    passes = math.ceil(steps / _ROUNDS / len(costs.batches))
    rounds: list[Descent] = []
    for size in max(costs.disturbance(start), 1.0) * np.geomspace(_FIRST_SIZE, _LAST_SIZE, _ROUNDS):
        rounds.append(walk.round(size, passes))
        budget.spend((passes * len(costs.batches) + _STEPS_A_FACTORING) * step_s(costs.play_s, len(start)))
        if budget.deadline.passed():
            break
    settled = [one.tangent for one in rounds[len(rounds) // 2 :]]
    level, slope = np.mean([one.level for one in settled]), np.mean([one.slope for one in settled], axis=0)
    return Descent(rounds[-1].at, Tangent(float(level), slope))


class _Walk:
    def __init__(self, costs: Costs, network: Network, stakes: Floats, start: Ints) -> None:
        self.costs, self.network, self.stakes = costs, network, stakes
        self.at, self.drift = start.astype(np.float64), np.zeros(len(start))
        self.least, self.most = network.least.astype(np.float64), network.most.astype(np.float64)
        self.pull = np.zeros(len(stakes))
        """By arc, its multiplier."""
        self.binding = np.zeros(len(stakes))
        """By arc, the share of the last round's steps in which it pulled."""

    def round(self, size: float, passes: int) -> Descent:
        """Steps of one size; returns the mean of their times and of their tangents."""
        costs, steps = self.costs, passes * len(self.costs.batches)
        stiffness = self.stakes * self._stiffness(size)
        factors, spring = _laplacian(self.network, stiffness, len(self.at)), stiffness / size
        level, slopes, times, pulled = 0.0, np.zeros(len(self.at)), np.zeros(len(self.at)), np.zeros(len(spring))
        for batch in passes * costs.batches:
            delay, slope = costs.tangent(self.at, batch)
            level += delay - (slope * self.at).sum()
            slopes += slope
            self.drift += (1 - _MOMENTUM) * (len(costs.batches) * slope + costs.journeys - self.drift)
            self.at[:-1] -= size * factors.solve((self.drift + self._force_of_rules(spring))[:-1])
            times += self.at
            pulled += self.pull != 0
        self.binding = pulled / steps
        return Descent(times / steps, Tangent(level / passes, slopes / passes + costs.journeys))

    def _force_of_rules(self, spring: Floats) -> np.ndarray:
        """Update the multipliers, and return the gradient of the augmented Lagrangian's terms for the arcs."""
        network, count = self.network, len(self.at)
        spans = network.spans(self.at)
        wanted = spans + self.pull / spring
        kept = np.minimum(np.maximum(wanted, self.least), self.most)
        self.pull = spring * (wanted - kept)
        force = self.pull + spring * (spans - kept)
        return np.bincount(network.head, force, count) - np.bincount(network.tail, force, count)

    def _stiffness(self, size: float) -> Floats:
        rule, spans = self.network.rule, self.network.spans(self.at)
        near = (np.minimum(spans - self.least, self.most - spans) < size / 10) | (self.binding > 0)
        on_path = (rule == Rule.RUN) | (rule == Rule.DWELL)
        kinds = [self.least == self.most, self.binding > 0.9, on_path, near, rule == Rule.WINDOW]
        return np.select(kinds, [_FIXED, _BINDING, _ON_PATH, _NEARLY_BINDING, _WINDOW], _SLACK)


def _stakes(events: Events, costs: Costs) -> Floats:
    """By train, what a second is worth to it, so that light and heavy trains move at the same pace."""
    stakes = np.bincount(events.train, costs.knock.weight) + events.trains.weight
    return np.maximum(stakes, _LEAST_STAKE * stakes.mean() or 1.0)


def _laplacian(network: Network, stiffness: Floats, count: int) -> SuperLU:
    """Factored, with midnight held still."""
    tail, head = network.tail, network.head
    cells = np.concatenate([tail, head, tail, head]), np.concatenate([tail, head, head, tail])
    matrix = csc_array((np.concatenate([stiffness, stiffness, -stiffness, -stiffness]), cells), shape=(count, count))
    return splu(matrix[:-1, :-1], permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
