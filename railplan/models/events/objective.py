"""Weighted journey time plus expected weighted delay, as a function of the planned times. It is convex.

It asks two things of a network. Arc ``e`` leads to event ``e``, from the same train's previous event or, at its origin,
from midnight. No event is the head of two ``HEADWAY`` arcs. Only these two kinds of arc pass delay on.
"""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.events.network import EventNetwork, Rule
from railplan.models.events.propagation import (
    HIGH,
    LOW,
    NEVER,
    NODE_COUNT,
    Allowed,
    Batch,
    Propagation,
    Singles,
    TieGraph,
    play,
    trace_blame,
    trace_ties,
)
from railplan.models.solving.arrays import Flags, Floats, Ints

_MOST_LANES = 64
_VECTOR = 32
_CALL_S, _CELL_S = 5e-5, 1e-9


class Costs(NamedTuple):
    """By event, what its time costs. None of it depends on the order of the trains."""

    train: Ints
    journey: Floats
    """The cost of planning it a second later: the train's weight at its destination, and minus that at its origin.
    Midnight has an entry too."""
    delay: Floats
    """The cost of each second by which it is late."""
    may_be_early: Flags


class Scenarios(NamedTuple):
    """Scenarios in batches of equal size. Spare lanes have probability 0."""

    need: Singles
    """By batch, event and lane: the delay at the origin, the running time, or the dwell beyond the least."""
    probability: Floats

    def mean_need(self) -> Floats:
        return np.einsum("bel,bl->e", self.need, self.probability) / self.probability.sum()

    @property
    def play_s(self) -> float:
        """The nominal time that it takes to play one batch."""
        return _CALL_S + _CELL_S * self.need[0].size


class Ties(NamedTuple):
    """What it costs to move each node a second later. When a ``tail`` moves, its ``head`` must move too."""

    cost: Floats
    tail: Ints
    head: Ints


def batched(need: Ints, probability: Floats) -> Scenarios:
    """From needs by scenario and event. Scenarios of probability 0 are left out, and the rest dealt out in turn."""
    possible = np.flatnonzero(probability > 0)
    count = math.ceil(len(possible) / _MOST_LANES)
    lanes = _VECTOR * math.ceil(len(possible) / count / _VECTOR)
    dealt = Scenarios(np.zeros((count, need.shape[1], lanes), np.float32), np.zeros((count, lanes)))
    for b in range(count):
        own = possible[b::count]
        dealt.need[b, :, : len(own)], dealt.probability[b, : len(own)] = need[own].T, probability[own]
    return dealt


class Objective:
    """Prices times under one network's headways and least dwells. ``sequence`` is a topological order of the events."""

    def __init__(self, costs: Costs, scenarios: Scenarios, network: EventNetwork, sequence: Ints) -> None:
        count, following = len(sequence), network.only(network.rule == Rule.HEADWAY)
        ahead, self._headway = np.full(count, count), np.full(count, float(NEVER))
        ahead[following.head], self._headway[following.head] = following.tail, following.least
        previous, self._least = network.tail[:count], network.least[:count]
        floor = np.where(costs.may_be_early, NEVER, np.float32(0))
        dwell = np.where(network.rule[:count] == Rule.DWELL, self._least, 0).astype(np.float32)
        self.costs, self.play_s = costs, scenarios.play_s
        self.batches = [Batch(need + dwell[:, None], chance) for need, chance in zip(*scenarios, strict=True)]
        self._propagation = Propagation(sequence, previous, ahead, floor, costs.delay)
        self._origins = np.flatnonzero(previous == count)
        self._late = np.zeros((count + 1, scenarios.need.shape[2]), np.float32)
        self._blame = np.zeros((2, *self._late.shape), np.float32)
        self._joins = np.empty((0, 4), np.int64)

    def value(self, at: Ints | Floats) -> float:
        allowed = self._allowed(at)
        delay = sum(play(self._propagation, batch, allowed, self._late) for batch in self.batches)
        return float((self.costs.journey * at).sum()) + delay

    def lateness(self, at: Ints) -> Ints:
        """By scenario and event, the actual time less the planned one. The times need not keep the rules."""
        allowed = self._allowed(at)
        late = np.empty((self._late.shape[1], len(self.batches), len(at) - 1), np.int64)
        for b, batch in enumerate(self.batches):
            play(self._propagation, batch, allowed, self._late)
            late[:, b] = self._late[:-1].T
        return late[np.array([batch.probability for batch in self.batches]).T > 0]

    def tangent(self, at: Floats, batch: Batch) -> tuple[float, Floats]:
        """One batch's part of the expected delay, and a subgradient of it."""
        propagation, allowed = self._propagation, self._allowed(at)
        delay = play(propagation, batch, allowed, self._late)
        self._blame[0] = 0
        trace_blame(propagation, batch.probability.astype(np.float32), allowed.slack, self._late, self._blame)
        own, behind = np.einsum("rel->re", self._blame)[:, :-1].astype(np.float64)
        own[self._origins] = 0
        passed_on = np.bincount(propagation.previous, own, len(at)) + np.bincount(propagation.ahead, behind, len(at))
        return delay, passed_on - np.append(own + behind, 0.0)

    def ties(self, at: Ints) -> Ties:
        """The exact change in the objective when any set of events that the rules allow moves by one second."""
        allowed, first = self._allowed(at), len(at)
        # An event makes at most three joins in a scenario. Pages that are never touched take no memory.
        most = first * (1 + 3 * self._late.shape[1] * len(self.batches))
        if len(self._joins) < most:
            self._joins = np.empty((most, 4), np.int64)
        joins, cost = self._joins, np.zeros(most)
        joins[:first], joins[NODE_COUNT], cost[:first] = 0, first, self.costs.journey
        graph = TieGraph(joins, cost, tight=allowed.own == self._least)
        for batch in self.batches:
            play(self._propagation, batch, allowed, self._late)
            trace_ties(self._propagation, batch, allowed, self._late, graph)
        made = np.arange(first, joins[NODE_COUNT])
        return Ties(cost[: joins[NODE_COUNT]], np.append(joins[made, LOW], joins[made, HIGH]), np.append(made, made))

    def disturbance(self, at: Ints) -> float:
        """The root mean square, in seconds, of the time that a run or dwell needs less the time planned for it."""
        need, probability = self.batches[0]
        misses = need[:, probability > 0] - self._allowed(at).own[:, None]
        return float(np.sqrt(np.mean(np.square(misses, dtype=np.float64))))

    def _allowed(self, at: Ints | Floats) -> Allowed:
        own = (at[:-1] - at[self._propagation.previous]).astype(np.float32)
        own[self._origins] = 0
        return Allowed(own, (at[:-1] - at[self._propagation.ahead] - self._headway).astype(np.float32))
