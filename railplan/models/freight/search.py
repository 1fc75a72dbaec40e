"""Ruin and recreate under simulated annealing.

A move takes the wagons off a few related trains and places them again, pair by pair, on the itineraries where they
cost least. A pair is split wherever a train fills up.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railplan.models.freight.budget import Budget
from railplan.models.freight.network import Floats, Formation, Ints, Itinerary, Network, incidence
from railplan.models.solving.kernels import inner, kernel

_STEPS_A_SECOND = 4e7
_ITINERARIES_IN_CACHE = 45_000
"""With this many, a step takes twice as long."""
_SLICE_S = 0.05
_HOT, _COLD = 0.05, 0.005
"""Temperatures, as shares of what a typical train costs."""
_MOST_LIFTED = 12
_MOST_SERVICES_RUINED = 6
_LEAST_THRIFT = 0.65
_BLINK = 0.03
"""The chance of passing over a better itinerary."""
_YIELD = 0.3
"""The chance that a pair with wagons still waiting lets the other pairs go first."""
_JOURNAL = 4096


class _Lists(NamedTuple):
    """``items[first[i]:first[i + 1]]`` belong to i."""

    first: Ints
    items: Ints


class _Choices(NamedTuple):
    focus: Ints
    """The pairs from which moves start."""
    first_itinerary: Ints
    pair: Ints
    legs: _Lists
    riders: _Lists
    route: _Lists
    end: Ints
    length: Ints
    train_cost: Floats
    wagon_cost: Floats
    yard_penalty: float
    link_penalty: float


class _State(NamedTuple):
    wagons: Ints
    """On each itinerary."""
    room: Ints
    """Left on each service's last train."""
    yard_room: Ints
    link_room: Ints
    waiting: Ints
    """Each pair's wagons that have no itinerary."""
    journal: Ints
    """The itinerary and wagons of each shift of this move, so that it can be undone."""
    turns: Ints
    counts: Ints
    """Journal entries, steps of work, and the state of the random numbers."""
    best: Ints
    costs: Floats
    """Now, and of ``best``."""


_ENTRIES, _STEPS, _RANDOM = range(3)

# The kernel's parts allocate nothing, and counting references to so many arrays would take most of their time.


class Search:
    def __init__(self, network: Network, itineraries: Iterable[Itinerary], focus: int | None = None) -> None:
        """``focus`` keeps the moves to the trains around one pair."""
        self._network = network
        self._listed = sorted(dict.fromkeys(itineraries), key=lambda itinerary: itinerary[0])
        self._choices = _choices(network, self._listed, focus)

    def run(self, start: Formation, budget: Budget, seed: int, heat: float, enough: float) -> Formation:
        """The best formation met. ``heat`` below 1 stays near the start, and a cost of ``enough`` ends the search."""
        network, state = self._network, _state(self._network, self._listed, start, seed)
        trains = network.trains(start)
        typical = (trains * network.train_cost).sum() / trains.sum() or network.wagon_cost.mean() or 1.0
        slices = max(20, round(budget.left_s / _SLICE_S))
        slice_s = max(budget.left_s, 0) / slices
        speed = _STEPS_A_SECOND / (1 + min(len(self._listed) / _ITINERARIES_IN_CACHE, 1))
        for temperature in typical * np.geomspace(max(heat * _HOT, _COLD), _COLD, slices):
            if state.costs[1] <= enough or budget.deadline.passed():
                break
            _anneal(self._choices, state, temperature, int(slice_s * speed))
            budget.spend(slice_s)
        return {self._listed[place]: int(state.best[place]) for place in np.flatnonzero(state.best)}


def _choices(network: Network, itineraries: list[Itinerary], focus: int | None) -> _Choices:
    pair = np.array([pair for pair, _ in itineraries])
    rides = incidence([legs for _, legs in itineraries], network.service_count)
    legs, riders, route = (
        _Lists(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
        for matrix in (rides, rides.tocsc(), network.route)
    )
    first = np.searchsorted(pair, np.arange(network.pair_count + 1))
    costs = network.train_cost, network.wagon_cost, float(network.yard_penalty), float(network.link_penalty)
    pairs = np.arange(network.pair_count) if focus is None else np.array([focus])
    return _Choices(pairs, first, pair, legs, riders, route, network.end, network.length, *costs)


def _state(network: Network, itineraries: list[Itinerary], start: Formation, seed: int) -> _State:
    wagons = np.array([start.get(itinerary, 0) for itinerary in itineraries])
    return _State(
        wagons=wagons,
        room=-network.loads(start) % network.length,
        yard_room=network.yard_capacity - network.handled(start),
        link_room=network.link_capacity - network.link_trains(start),
        waiting=np.zeros(network.pair_count, np.int64),
        journal=np.zeros((_JOURNAL, 2), np.int64),
        turns=np.zeros(_JOURNAL, np.int64),
        counts=np.array([0, 0, seed]),
        best=wagons.copy(),
        costs=np.full(2, network.cost(start)),
    )


@inner
def _random(counts: Ints) -> float:
    """Uniform in [0, 1), from a 48-bit linear congruential generator."""
    counts[_RANDOM] = (counts[_RANDOM] * 25214903917 + 11) & (2**48 - 1)
    return counts[_RANDOM] / 2**48


@inner
def _between(counts: Ints, first: Ints, owner: int) -> int:
    """A random place in an owner's list."""
    return first[owner] + int(_random(counts) * (first[owner + 1] - first[owner]))


@inner
def _overflow(room: int, added: int) -> int:
    """How much the excess over a capacity grows."""
    return max(added - room, 0) - max(-room, 0)


@inner
def _shift(choices: _Choices, state: _State, itinerary: int, wagons: int) -> None:
    """Put waiting wagons on an itinerary, or take them off if negative; trains and the cost follow."""
    state.wagons[itinerary] += wagons
    state.waiting[choices.pair[itinerary]] -= wagons
    cost = 0.0
    for leg in range(choices.legs.first[itinerary], choices.legs.first[itinerary + 1]):
        service = choices.legs.items[leg]
        yard, length = choices.end[service], choices.length[service]
        trains = -((state.room[service] - wagons) // length)
        cost += wagons * choices.wagon_cost[service] + trains * choices.train_cost[service]
        cost += choices.yard_penalty * _overflow(state.yard_room[yard], wagons)
        state.room[service] += trains * length - wagons
        state.yard_room[yard] -= wagons
        for step in range(choices.route.first[service], choices.route.first[service + 1] if trains else 0):
            link = choices.route.items[step]
            cost += choices.link_penalty * _overflow(state.link_room[link], trains)
            state.link_room[link] -= trains
    state.costs[0] += cost
    entry = state.counts[_ENTRIES]
    state.journal[entry, 0], state.journal[entry, 1] = itinerary, wagons
    state.counts[_ENTRIES] += 1
    state.counts[_STEPS] += 10


@inner
def _ruin(choices: _Choices, state: _State) -> None:
    """Lift wagons off a service, then off services that the lifted wagons could have ridden instead."""
    counts = state.counts
    wanted = 2 + int(_random(counts) * _MOST_LIFTED)
    pair = choices.focus[int(_random(counts) * len(choices.focus))]
    for _ in range(_MOST_SERVICES_RUINED):
        other = _between(counts, choices.first_itinerary, pair)
        while counts[_ENTRIES] == 0 and state.wagons[other] == 0:
            other = other + 1 if other + 1 < choices.first_itinerary[pair + 1] else choices.first_itinerary[pair]
        service = choices.legs.items[_between(counts, choices.legs.first, other)]
        first, last = choices.riders.first[service], choices.riders.first[service + 1]
        for place in range(first, last):
            rider = choices.riders.items[place]
            if state.wagons[rider] and counts[_ENTRIES] < _JOURNAL // 8:
                _shift(choices, state, rider, -min(state.wagons[rider], 2 * choices.length[service]))
        counts[_STEPS] += 5 + (last - first) // 4
        if counts[_ENTRIES] >= wanted:
            break
        pair = choices.pair[state.journal[int(_random(counts) * counts[_ENTRIES]), 0]]


@inner
def _cheapest(choices: _Choices, state: _State, pair: int, thrift: float, gift: int) -> tuple[int, int]:
    """The itinerary where the pair's next wagons cost least each, and how many of them it takes as it is.

    A ``thrift`` share of a train's cost is charged by the place, so that room is not squandered on detours, and the
    rest to the wagons that make a new train run. New trains of the service ``gift`` are free.
    """
    waiting, least, chosen, taken = state.waiting[pair], np.inf, -1, 0
    for itinerary in range(choices.first_itinerary[pair], choices.first_itinerary[pair + 1]):
        price, fit = 0.0, waiting
        for leg in range(choices.legs.first[itinerary], choices.legs.first[itinerary + 1]):
            service = choices.legs.items[leg]
            length, room, yard_room = (
                choices.length[service],
                state.room[service],
                state.yard_room[choices.end[service]],
            )
            price += choices.wagon_cost[service] + thrift * choices.train_cost[service] / length
            if yard_room <= 0:
                price += choices.yard_penalty
            if room == 0 and service != gift:
                price += (1 - thrift) * choices.train_cost[service] / min(waiting, length)
            if price >= least:
                break
            for step in range(choices.route.first[service], choices.route.first[service + 1] if room == 0 else 0):
                if state.link_room[choices.route.items[step]] <= 0:
                    price += choices.link_penalty / min(waiting, length)
            fit = min(fit, room if room else length, yard_room if yard_room > 0 else fit)
        if price < least and (chosen < 0 or _random(state.counts) > _BLINK):
            least, chosen, taken = price, itinerary, fit
    state.counts[_STEPS] += choices.first_itinerary[pair + 1] - choices.first_itinerary[pair]
    return chosen, taken


@inner
def _recreate(choices: _Choices, state: _State, most_cost: float) -> bool:
    """Place the waiting wagons in a random order of pairs. False as soon as that costs more than ``most_cost``."""
    counts, lifted = state.counts, state.counts[_ENTRIES]
    thrift, gift = _LEAST_THRIFT + (1 - _LEAST_THRIFT) * _random(counts), -1
    if _random(counts) < 0.5:
        pair = choices.pair[state.journal[int(_random(counts) * lifted), 0]]
        gift = choices.legs.items[_between(counts, choices.legs.first, _between(counts, choices.first_itinerary, pair))]
    for entry in range(lifted):
        drawn = int(_random(counts) * (entry + 1))
        state.turns[entry] = state.turns[drawn]
        state.turns[drawn] = choices.pair[state.journal[entry, 0]]
    for turn in range(2 * lifted):
        pair = state.turns[turn % lifted]
        while state.waiting[pair]:
            itinerary, wagons = _cheapest(choices, state, pair, thrift, gift)
            _shift(choices, state, itinerary, wagons)
            if state.costs[0] > most_cost or counts[_ENTRIES] >= _JOURNAL // 2:
                return False
            if turn < lifted and _random(counts) < _YIELD:
                break
    return True


@kernel
def _anneal(choices: _Choices, state: _State, temperature: float, steps: int) -> None:
    """Make moves at one temperature. A move that adds d to the cost stands with probability exp(-d / temperature)."""
    counts = state.counts
    counts[_STEPS] = copied_at = 0
    while counts[_STEPS] < steps:
        before, counts[_ENTRIES] = state.costs[0], 0
        _ruin(choices, state)
        if not _recreate(choices, state, before - temperature * np.log(1 - _random(counts))):
            for entry in range(counts[_ENTRIES]):
                _shift(choices, state, state.journal[entry, 0], -state.journal[entry, 1])
            state.costs[0] = before
        # On a large network nearly every early move is a new best, and copying each would take all the time.
        copy_is_cheap = counts[_STEPS] >= min(copied_at + len(state.best), steps)
        if copy_is_cheap and state.costs[0] < state.costs[1] * (1 - 1e-12):
            state.costs[1], copied_at = state.costs[0], counts[_STEPS]
            for itinerary in range(len(state.best)):
                state.best[itinerary] = state.wagons[itinerary]
