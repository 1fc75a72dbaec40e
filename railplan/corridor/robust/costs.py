"""The objective as a function of the planned times, once order and prayer stops are chosen. It is convex."""

from typing import NamedTuple

import numpy as np

from railplan.corridor.arrays import Floats, Ints, along_line
from railplan.corridor.replay import day_arrays
from railplan.corridor.robust.events import Events
from railplan.corridor.robust.lateness import LANES, Batch, Joins, Knock, Singles, add_slope, play, trace_ties
from railplan.corridor.robust.network import Network, Rule


class Scenarios(NamedTuple):
    """The scenarios that can happen, dealt into batches of equal size. Spare lanes have probability 0."""

    need: Singles
    """By batch, event and lane. Dwells are the extra part only."""
    probability: Floats

    def mean_need(self) -> Floats:
        return np.einsum("bel,bl->e", self.need, self.probability) / self.probability.sum()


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
    count = -(-len(possible) // LANES)
    dealt = Scenarios(np.zeros((count, events.midnight, LANES), np.float32), np.zeros((count, LANES)))
    for b in range(count):
        own = possible[b::count]
        dealt.need[b, :, : len(own)], dealt.probability[b, : len(own)] = need[own].T, probability[own]
    return dealt


class Costs:
    def __init__(self, events: Events, scenarios: Scenarios, network: Network, order: list[Ints]) -> None:
        count = events.midnight
        self.knock = _knock(events, network, order)
        dwell = np.where(network.rule[:count] == Rule.DWELL, network.least[:count], 0).astype(np.float32)
        self.batches = [Batch(need + dwell[:, None], chance) for need, chance in zip(*scenarios, strict=True)]
        self.journeys = np.zeros(count + 1)
        self.journeys[events.origin], self.journeys[events.destination] = -events.trains.weight, events.trains.weight
        self._late, self._blame = np.zeros((2, count + 1, LANES), np.float32)

    def worth(self, at: Ints | Floats) -> float:
        times = at.astype(np.float64)
        return self._journey_cost(times) + sum(play(self.knock, batch, times, self._late) for batch in self.batches)

    def tangent(self, at: Floats, batches: list[Batch]) -> tuple[float, Floats]:
        """The expected delay in some batches, and a subgradient of it."""
        delay, slope = 0.0, np.zeros(len(at))
        for batch in batches:
            delay += play(self.knock, batch, at, self._late)
            add_slope(self.knock, batch, at, self._late, self._blame, slope)
        return delay, slope

    def ties(self, at: Ints) -> Ties:
        """The exact change in the objective when any set of events moves by one second."""
        times, first = at.astype(np.float64), len(at)
        # An event makes at most two joins in a scenario. Pages that are never touched take no memory.
        most = first * (1 + 2 * LANES * len(self.batches))
        low, high, newest, older = np.empty((4, most), np.int64)
        joins, cost = Joins(low, high, newest, older, np.array([first])), np.zeros(most)
        newest[:first], cost[:first] = 0, self.journeys
        for batch in self.batches:
            play(self.knock, batch, times, self._late)
            trace_ties(self.knock, batch, times, self._late, joins, cost)
        made = np.arange(first, joins.total[0])
        return Ties(cost[: joins.total[0]].copy(), np.append(low[made], high[made]), np.append(made, made))

    def _journey_cost(self, at: Floats) -> float:
        return float((self.journeys * at).sum())


def _knock(events: Events, network: Network, order: list[Ints]) -> Knock:
    count, problem = events.midnight, events.problem
    entries = np.concatenate([events.departure(trains, k) for k, trains in enumerate(order)])
    following = network.only(network.rule == Rule.HEADWAY)
    ahead, headway = np.full(count, count), np.zeros(count, np.int64)
    ahead[following.head], headway[following.head] = following.tail, following.least
    weights = along_line(problem, [train.delay_weight or () for train in problem.trains], np.float64)
    return Knock(
        sequence=np.column_stack([entries, entries + 1]).ravel(),
        previous=network.tail[:count],
        ahead=ahead,
        headway=headway,
        waits=~(events.arrives & problem.arrive_early),
        weight=weights[events.train, events.station] * events.arrives,
    )
