"""Subgradient descent within a network's rules, by the alternating direction method of multipliers (ADMM).

A step is ``at -= size * inverse(L) @ (subgradient + gradient of the rules' penalties)``. The preconditioner L is the
network's Laplacian: think of each arc as a spring, which is stiff where its rule binds. So a longer run moves the rest
of its train, and trains that are a headway apart move together. Each step plays one batch of scenarios, and the step
size falls from round to round.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu

from railplan.models.events.network import EventNetwork, Rule
from railplan.models.events.objective import Costs, Objective
from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.models.solving.budget import Budget

_ROUNDS = 10
_FIRST_SIZE, _LAST_SIZE = 25.0, 0.2
"""Step sizes, as multiples of the typical disturbance."""
_MOMENTUM = 0.85
_FIXED, _BINDING, _ON_PATH, _NEARLY_BINDING, _WINDOW, _SLACK = 100.0, 2.0, 1.0, 0.4, 0.1, 1e-3
"""The stiffness of each kind of arc."""
_LEAST_WEIGHT = 0.2
"""As a share of the mean train's."""
_MANY_EVENTS = 5000
_STEP_S, _PLAYS_A_STEP, _EVENT_S, _STEPS_A_FACTORING = 5e-5, 2, 1.2e-7, 6


class Tangent(NamedTuple):
    """A linear lower bound on the objective: ``level + slope @ times``."""

    level: float
    slope: Floats


class Descent(NamedTuple):
    at: Floats
    """Near the best times, but neither whole nor exactly valid."""
    tangent: Tangent


def step_s(play_s: float, event_count: int) -> float:
    """The nominal time of one step."""
    return _STEP_S + _PLAYS_A_STEP * play_s + _EVENT_S * event_count


def descend(objective: Objective, network: EventNetwork, start: Ints, steps: int, budget: Budget) -> Descent:
    """Take about ``steps`` steps, in whole passes through the scenarios. Only the deadline cuts them short."""
    admm = _Admm(objective, network, start)
    passes = math.ceil(steps / _ROUNDS / len(objective.batches))
    rounds: list[Descent] = []
    for size in max(objective.disturbance(start), 1.0) * np.geomspace(_FIRST_SIZE, _LAST_SIZE, _ROUNDS):
        rounds.append(admm.round(size, passes))
        budget.spend((passes * len(objective.batches) + _STEPS_A_FACTORING) * step_s(objective.play_s, len(start)))
        if budget.deadline.passed():
            break
    settled = [one.tangent for one in rounds[len(rounds) // 2 :]]
    level, slope = np.mean([one.level for one in settled]), np.mean([one.slope for one in settled], axis=0)
    return Descent(rounds[-1].at, Tangent(float(level), slope))


class _Admm:
    def __init__(self, objective: Objective, network: EventNetwork, start: Ints) -> None:
        self.objective, self.network = objective, network
        self.weight = _train_weights(objective.costs)[objective.costs.train[network.head]]
        self.at, self.momentum = start.astype(np.float64), np.zeros(len(start))
        self.least, self.most = network.least.astype(np.float64), network.most.astype(np.float64)
        self.multiplier = np.zeros(len(self.weight))
        """By arc."""
        self.binding = np.zeros(len(self.weight))
        """By arc, the share of the last round's steps in which its multiplier was not 0."""

    def round(self, size: float, passes: int) -> Descent:
        """Steps of one size; returns the mean of their times and of their tangents."""
        objective, steps = self.objective, passes * len(self.objective.batches)
        stiffness = self.weight * (of_kind := self._stiffness(size))
        loose = (of_kind == _SLACK) & (len(self.at) > _MANY_EVENTS)
        factors, spring = _laplacian(self.network, stiffness, loose, len(self.at)), stiffness / size
        level, slopes, times, active = 0.0, np.zeros(len(self.at)), np.zeros(len(self.at)), np.zeros(len(spring))
        for batch in passes * objective.batches:
            delay, slope = objective.tangent(self.at, batch)
            level += delay - (slope * self.at).sum()
            slopes += slope
            gradient = len(objective.batches) * slope + objective.slope
            self.momentum += (1 - _MOMENTUM) * (gradient - self.momentum)
            self.at[:-1] -= size * factors.solve((self.momentum + self._penalty_gradient(spring))[:-1])
            times += self.at
            active += self.multiplier != 0
        self.binding = active / steps
        return Descent(times / steps, Tangent(level / passes, slopes / passes + objective.slope))

    def _penalty_gradient(self, spring: Floats) -> np.ndarray:
        """Update the multipliers, and return the gradient of the augmented Lagrangian's terms for the arcs."""
        network, count = self.network, len(self.at)
        spans = network.spans(self.at)
        wanted = spans + self.multiplier / spring
        kept = np.minimum(np.maximum(wanted, self.least), self.most)
        self.multiplier = spring * (wanted - kept)
        force = self.multiplier + spring * (spans - kept)
        return np.bincount(network.head, force, count) - np.bincount(network.tail, force, count)

    def _stiffness(self, size: float) -> Floats:
        rule, spans = self.network.rule, self.network.spans(self.at)
        near = (np.minimum(spans - self.least, self.most - spans) < size / 10) | (self.binding > 0)
        on_path = (rule == Rule.RUN) | (rule == Rule.DWELL)
        kinds = [self.least == self.most, self.binding > 0.9, on_path, near, rule == Rule.WINDOW]
        return np.select(kinds, [_FIXED, _BINDING, _ON_PATH, _NEARLY_BINDING, _WINDOW], _SLACK)


def _train_weights(costs: Costs) -> Floats:
    """By train, its weight in the objective. Scaling its arcs by this makes all trains move equally fast."""
    weights = np.bincount(costs.train, costs.delay + costs.actual + costs.move + np.maximum(costs.journey[:-1], 0))
    return np.maximum(weights, _LEAST_WEIGHT * weights.mean() or 1.0)


def _laplacian(network: EventNetwork, stiffness: Floats, loose: Flags, count: int) -> SuperLU:
    """The factors of the weighted Laplacian, without midnight's row and column, since midnight does not move.

    The factors of a large network fill in, mostly through slack arcs. So each end of a ``loose`` arc is tied to
    midnight instead, twice as stiffly. That resists any move at least as much, and so no step grows.
    """
    tail, head, ends = network.tail, network.head, network.only(~loose)
    held = np.where(loose & (np.maximum(tail, head) < count - 1), 2 * stiffness, stiffness)
    cells = np.concatenate([tail, head, ends.tail, ends.head]), np.concatenate([tail, head, ends.head, ends.tail])
    matrix = csc_array((np.concatenate([held, held, *[-stiffness[~loose]] * 2]), cells), shape=(count, count))
    # The factors are too sparse to gain from SuperLU's dense blocks.
    options = {"diag_pivot_thresh": 0, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}
    return splu(matrix[:-1, :-1], permc_spec="MMD_AT_PLUS_A", **options)
