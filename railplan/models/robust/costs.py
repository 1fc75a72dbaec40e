"""The objective as a function of the planned times, once order and prayer stops are chosen. It is convex."""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import along_line
from railplan.models.corridor.replay import day_arrays
from railplan.models.robust.events import Events
from railplan.models.robust.lateness import (
    HIGH,
    LOW,
    NEVER,
    NODE_COUNT,
    Allowed,
    Batch,
    Knock,
    Singles,
    play,
    trace_blame,
    trace_ties,
)
from railplan.models.robust.network import Network, Rule
from railplan.models.solving.arrays import Floats, Ints

_MOST_LANES = 64
_VECTOR = 32
_CALL_S, _CELL_S = 5e-5, 1e-9


class Scenarios(NamedTuple):
    """The scenarios that can happen, dealt into batches of equal size. Spare lanes have probability 0."""

    need: Singles
    """By batch, event and lane. Dwells are the extra part only."""
    probability: Floats

    def mean_need(self) -> Floats:
        return np.einsum("bel,bl->e", self.need, self.probability) / self.probability.sum()

    @property
    def play_s(self) -> float:
        """The nominal time that it takes to play one batch."""
        return _CALL_S + _CELL_S * self.need[0].size


class Ties(NamedTuple):
    """What a second's delay of each node costs; a node at ``tail`` takes the node at ``head`` with it."""

    cost: Floats
    tail: Ints
    head: Ints


def scenarios_of(events: Events) -> Scenarios:
    days = day_arrays(events.problem)
    need = events.by_event(days.run, days.extra_dwell)
    need[:, events.origin] = days.start_delay
    probability = np.array([day.probability for day in events.problem.scenarios])
    possible = np.flatnonzero(probability > 0)
    count = math.ceil(len(possible) / _MOST_LANES)
    lanes = _VECTOR * math.ceil(len(possible) / count / _VECTOR)
    dealt = Scenarios(np.zeros((count, events.midnight, lanes), np.float32), np.zeros((count, lanes)))
    for b in range(count):
        own = possible[b::count]
        dealt.need[b, :, : len(own)], dealt.probability[b, : len(own)] = need[own].T, probability[own]
    return dealt


class Costs:
    """Prices times under the headways and least dwells of one network."""

    def __init__(self, events: Events, scenarios: Scenarios, network: Network, order: list[Ints]) -> None:
        count = events.midnight
        self.knock = _knock(events, network, order)
        dwell = np.where(network.rule[:count] == Rule.DWELL, network.least[:count], 0).astype(np.float32)
        self.batches = [Batch(need + dwell[:, None], chance) for need, chance in zip(*scenarios, strict=True)]
        self.journeys = events.journey_slope()
        following = network.only(network.rule == Rule.HEADWAY)
        self._headway = np.full(count, float(NEVER))
        self._headway[following.head] = following.least
        self._origins, self._least = events.origin, network.least[:count]
        self.play_s = scenarios.play_s
        self._late = np.zeros((count + 1, scenarios.need.shape[2]), np.float32)
        self._blame = np.zeros((2, *self._late.shape), np.float32)
        self._joins = np.empty((0, 4), np.int64)

    def worth(self, at: Ints | Floats) -> float:
        allowed = self._allowed(at)
        delay = sum(play(self.knock, batch, allowed, self._late) for batch in self.batches)
        return float((self.journeys * at).sum()) + delay

    def tangent(self, at: Floats, batch: Batch) -> tuple[float, Floats]:
        """One batch's part of the expected delay, and a subgradient of it."""
        knock, allowed = self.knock, self._allowed(at)
        delay = play(knock, batch, allowed, self._late)
        self._blame[0] = 0
        trace_blame(knock, batch.probability.astype(np.float32), allowed.slack, self._late, *self._blame)
        own, behind = np.einsum("rel->re", self._blame)[:, :-1].astype(np.float64)
        own[self._origins] = 0
        passed_on = np.bincount(knock.previous, own, len(at)) + np.bincount(knock.ahead, behind, len(at))
        return delay, passed_on - np.append(own + behind, 0.0)

    def ties(self, at: Ints) -> Ties:
        """The exact change in the objective when any set of events that the rules allow moves by one second."""
        allowed, first = self._allowed(at), len(at)
        # An event makes at most three joins in a scenario. Pages that are never touched take no memory.
        most = first * (1 + 3 * self._late.shape[1] * len(self.batches))
        if len(self._joins) < most:
            self._joins = np.empty((most, 4), np.int64)
        joins, cost = self._joins, np.zeros(most)
        joins[:first], joins[NODE_COUNT], cost[:first] = 0, first, self.journeys
        for batch in self.batches:
            play(self.knock, batch, allowed, self._late)
            trace_ties(self.knock, batch, allowed, allowed.own == self._least, self._late, joins, cost)
        made = np.arange(first, joins[NODE_COUNT])
        return Ties(cost[: joins[NODE_COUNT]], np.append(joins[made, LOW], joins[made, HIGH]), np.append(made, made))

    def disturbance(self, at: Ints) -> float:
        """How far, in seconds, what a run or a dwell needs typically lies from what the times allow it."""
        need, probability = self.batches[0]
        misses = need[:, probability > 0] - self._allowed(at).own[:, None]
        return float(np.sqrt(np.mean(np.square(misses, dtype=np.float64))))

    def _allowed(self, at: Ints | Floats) -> Allowed:
        own = (at[:-1] - at[self.knock.previous]).astype(np.float32)
        own[self._origins] = 0
        return Allowed(own, (at[:-1] - at[self.knock.ahead] - self._headway).astype(np.float32))


def _knock(events: Events, network: Network, order: list[Ints]) -> Knock:
    count, problem = events.midnight, events.problem
    entries = np.concatenate([events.departure(trains, k) for k, trains in enumerate(order)])
    following, ahead = network.only(network.rule == Rule.HEADWAY), np.full(count, count)
    ahead[following.head] = following.tail
    weights = along_line(problem, [train.delay_weight or () for train in problem.trains], np.float64)
    return Knock(
        sequence=np.column_stack([entries, entries + 1]).ravel(),
        previous=network.tail[:count],
        ahead=ahead,
        floor=np.where(events.arrives & problem.arrive_early, NEVER, np.float32(0)),
        weight=weights[events.train, events.station] * events.arrives,
    )
