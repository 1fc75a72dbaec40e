"""Weighted journey time plus expected weighted delay, as a function of the planned times. It is convex.

It asks one thing of a network: arc ``e`` leads to event ``e``, from the same train's previous event or, at its origin,
from midnight. Those arcs pass delay on, and so do those of ``PASSING_DELAY``.
"""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.events.network import PASSING_DELAY, EventNetwork, Rule
from railplan.models.events.propagation import NEVER, Allowed, Batch, Blame, Propagation, Singles, play, trace_blame
from railplan.models.events.ties import TieGraph, Ties
from railplan.models.solving.arrays import Flags, Floats, Ints

_MOST_LANES = 64
_VECTOR = 32
_CALL_S, _CELL_S = 5e-5, 1e-9


class Costs(NamedTuple):
    """By event, what its time costs. None of it depends on the order of the trains."""

    train: Ints
    journey: Floats
    """The cost of planning it a second later, such as the train's weight at its destination and minus that at its
    origin. Midnight has an entry too, and all add up to 0."""
    delay: Floats
    """The cost of each second by which it is late."""
    may_be_early: Flags
    actual: Floats
    """The cost of each second by which it really happens after its time in ``today``. Earlier is a gain."""
    move: Floats
    """The cost of each second between its planned time and ``today``."""
    today: Ints

    @property
    def matter(self) -> Flags:
        """The events whose planned times change the objective, other than through the rules."""
        return (self.journey[:-1] != 0) | (self.delay + self.move > 0) | ~self.may_be_early


class Scenarios(NamedTuple):
    """Scenarios in batches of equal size. Spare lanes have probability 0."""

    need: Singles
    """By batch, event and lane: the delay at the origin, the running time, or the dwell beyond the least."""
    lag: Singles
    """By batch, event and lane: how long after its planned time an event that waits for it may happen."""
    probability: Floats

    def mean_need(self) -> Floats:
        return np.einsum("bel,bl->e", self.need, self.probability) / self.probability.sum()

    @property
    def play_s(self) -> float:
        """The nominal time that it takes to play one batch."""
        return _CALL_S + _CELL_S * self.need[0].size


def batched(need: Ints, probability: Floats, lag: Ints | None = None) -> Scenarios:
    """From tables by scenario and event. Scenarios of probability 0 are left out, and the rest dealt out in turn."""
    possible = np.flatnonzero(probability > 0)
    count = math.ceil(len(possible) / _MOST_LANES)
    lanes = _VECTOR * math.ceil(len(possible) / count / _VECTOR)
    lag = np.zeros((len(need), 1), np.int64) if lag is None else lag
    needs, lags = (np.zeros((count, table.shape[1], lanes), np.float32) for table in (need, lag))
    chances = np.zeros((count, lanes))
    for b in range(count):
        own = possible[b::count]
        needs[b, :, : len(own)], lags[b, :, : len(own)] = need[own].T, lag[own].T
        chances[b, : len(own)] = probability[own]
    return Scenarios(needs, lags, chances)


def passing_delay(network: EventNetwork, sequence: Ints) -> EventNetwork:
    """The arcs by which trains delay each other, in sequence. One that allows an overlap, or leads back, does not."""
    passing, place = network.of(*PASSING_DELAY), np.argsort(sequence)
    forwards = np.flatnonzero((passing.least >= 0) & (place[passing.tail] < place[passing.head]))
    return passing.only(forwards[np.argsort(place[passing.head[forwards]], kind="stable")])


class Objective:
    """Prices times under one network's rules. ``sequence`` is the order in which delay spreads among the events."""

    def __init__(self, costs: Costs, scenarios: Scenarios, network: EventNetwork, sequence: Ints) -> None:
        self.costs, self.play_s, count = costs, scenarios.play_s, len(sequence)
        self._own, self._passing = network.only(sequence), passing_delay(network, sequence)
        self._place = place = np.append(np.argsort(sequence), count)
        first_arc = np.searchsorted(place[self._passing.head], np.arange(count + 1))
        floor = np.where(costs.may_be_early[sequence], NEVER, np.float32(0))
        delayers = place[self._own.tail], first_arc, place[self._passing.tail]
        self._propagation = Propagation(sequence, *delayers, floor, costs.delay[sequence], costs.actual[sequence])
        dwell = np.where(self._own.rule == Rule.DWELL, self._own.least, 0).astype(np.float32)
        self.batches = [
            Batch(need[sequence] + dwell[:, None], lag[sequence] if len(lag) > 1 else lag, probability)
            for need, lag, probability in zip(*scenarios, strict=True)
        ]
        actual = costs.actual * scenarios.probability.sum()
        self.slope: Floats = costs.journey + np.append(actual, -actual.sum())
        """By event, the part of the objective that is linear in the planned times."""
        self._level, self._priced = -float((actual * costs.today[:-1]).sum()), np.flatnonzero(costs.move)
        self._origins, lanes = np.flatnonzero(self._own.tail == count), scenarios.need.shape[2]
        self._late = np.zeros((count + 1, lanes), np.float32)
        self._blame = Blame(np.zeros_like(self._late), np.zeros((len(self._passing.tail), lanes), np.float32))
        self._graph: TieGraph | None = None

    def value(self, at: Ints | Floats) -> float:
        allowed = self._allowed(at)
        delay = sum(play(self._propagation, batch, allowed, self._late) for batch in self.batches)
        moves = (self.costs.move[self._priced] * np.abs(self._moved(at))).sum()
        return float(self._level + (self.slope * at).sum() + moves) + delay

    def lateness(self, at: Ints) -> Ints:
        """By scenario and event, the actual time less the planned one. The times need not keep the rules."""
        allowed = self._allowed(at)
        late = np.empty((self._late.shape[1], len(self.batches), len(at) - 1), np.int64)
        for b, batch in enumerate(self.batches):
            play(self._propagation, batch, allowed, self._late)
            late[:, b] = self._late[self._place[:-1]].T
        return late[np.array([batch.probability for batch in self.batches]).T > 0]

    def tangent(self, at: Floats, batch: Batch) -> tuple[float, Floats]:
        """One batch's part of what is not linear in the objective, and a subgradient of that."""
        propagation, allowed, count = self._propagation, self._allowed(at), len(at)
        cost = play(propagation, batch, allowed, self._late)
        self._blame.own[:] = 0
        trace_blame(propagation, batch, allowed.slack, self._late, self._blame)
        own, behind = (np.einsum("el->e", part).astype(np.float64) for part in self._blame)
        own[self._origins] = own[-1] = 0
        slope = np.bincount(self._own.tail, own[:-1], count) - own[self._place]
        slope += np.bincount(self._passing.tail, behind, count) - np.bincount(self._passing.head, behind, count)
        if len(self._priced):
            price, moved = self.costs.move[self._priced] / len(self.batches), self._moved(at)
            slope[self._priced] += price * np.sign(moved)
            cost += (price * np.abs(moved)).sum()
        return cost, slope

    def ties(self, at: Ints, step: int, movers: Flags) -> Ties:
        """The change in the objective when any set of ``movers`` that the rules allow moves ``step`` seconds later."""
        if self._graph is None or self._graph.step != step:
            self._graph = TieGraph(self._propagation, self._late.shape[1], step)
        graph, allowed = self._graph, self._allowed(at)
        dragged = (allowed.own - self._own.least < step) & movers[self._own.head] & movers[self._own.tail]
        graph.restart(step * self.slope)
        for batch in self.batches:
            play(self._propagation, batch, allowed, self._late)
            graph.trace(batch, allowed, self._late, dragged)
        moved, price = self._moved(at), self.costs.move[self._priced]
        later, earlier = (price * (np.abs(moved + way * step) - np.abs(moved)) for way in (1, -1))
        return graph.ties(self._priced, later, earlier)

    def disturbance(self, at: Ints) -> float:
        """The root mean square, in seconds, of the time that a run or dwell needs less the time planned for it."""
        need, _, probability = self.batches[0]
        misses = need[:, probability > 0] - self._allowed(at).own[:, None]
        return float(np.sqrt(np.mean(np.square(misses, dtype=np.float64))))

    def _moved(self, at: Ints | Floats) -> np.ndarray:
        return at[self._priced] - self.costs.today[self._priced]

    def _allowed(self, at: Ints | Floats) -> Allowed:
        own = self._own.spans(at).astype(np.float32)
        own[self._origins] = 0
        return Allowed(own, (self._passing.spans(at) - self._passing.least).astype(np.float32))
