"""Ruin and recreate under simulated annealing.

A move takes the wagons off a few related trains and places them again, pair by pair, on the itineraries where they
cost least. A pair is split wherever a train fills up.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railplan.models.freight.service_network import Formation, Itinerary, ServiceNetwork, incidence
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.budget import Budget
from railplan.models.solving.kernels import inner, kernel

_STEPS_A_SECOND = 4e7
_ITINERARIES_IN_CACHE = 45_000
"""With this many itineraries the arrays outgrow the processor's cache, and a step takes twice as long."""
_SLICE_S = 0.05
HOT, _COLD = 0.05, 0.005
"""Temperatures, as shares of what a typical train costs."""
_MOST_LIFTED = 12
_MOST_SERVICES_RUINED = 6
_LEAST_PRO_RATA = 0.65
_BLINK = 0.03
"""The chance of passing over a better itinerary."""
_PASS_TURN = 0.3
"""The chance that a pair with wagons still waiting lets the other pairs go first."""
_JOURNAL = 4096


class _Lists(NamedTuple):
    """``items[first[i]:first[i + 1]]`` belong to i."""

    first: Ints
    items: Ints


class _MoveTables(NamedTuple):
    """What the moves read and never change. The other fields are as in ``ServiceNetwork``."""

    focus: Ints
    """The pairs from which moves start."""
    first_itinerary: Ints  # of each pair
    pair: Ints  # of each itinerary
    legs: _Lists  # the services of each itinerary
    riders: _Lists  # the itineraries of each service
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
    spare: Ints
    """Spare capacity, in wagons, on each service's last train."""
    yard_spare: Ints
    link_spare: Ints
    waiting: Ints
    """Each pair's wagons that have no itinerary."""
    journal: Ints
    """The itinerary and wagons of each shift of this move, so that it can be undone."""
    turns: Ints
    """The order in which pairs place their waiting wagons."""
    counts: Ints
    """Journal entries, steps of work, and the state of the random numbers."""
    best: Ints
    costs: Floats
    """The cost of ``wagons``, and that of ``best``."""


_ENTRIES, _STEPS, _RANDOM = range(3)


class RuinAndRecreate:
    def __init__(self, network: ServiceNetwork, itineraries: Iterable[Itinerary], focus: int | None = None) -> None:
        """``focus`` keeps the moves to the trains around one pair."""
        self._network = network
        self._listed = sorted(dict.fromkeys(itineraries), key=lambda itinerary: itinerary[0])
        self._tables = _move_tables(network, self._listed, focus)

    def run(self, start: Formation, budget: Budget, seed: int, hottest: float, target: float) -> Formation:
        """The best formation met. It starts at the temperature ``hottest``, and ends early at a cost of ``target``."""
        network, state = self._network, _state(self._network, self._listed, start, seed)
        trains = network.trains(start)
        typical = (trains * network.train_cost).sum() / trains.sum() or network.wagon_cost.mean() or 1.0
        slices = max(20, round(budget.left_s / _SLICE_S))
        slice_s = max(budget.left_s, 0) / slices
        speed = _STEPS_A_SECOND / (1 + min(len(self._listed) / _ITINERARIES_IN_CACHE, 1))
        for temperature in typical * np.geomspace(hottest, _COLD, slices):
            if state.costs[1] <= target or budget.deadline.passed():
                break
            _anneal(self._tables, state, temperature, int(slice_s * speed))
            budget.spend(slice_s)
        return {self._listed[place]: int(state.best[place]) for place in np.flatnonzero(state.best)}


def _move_tables(network: ServiceNetwork, itineraries: list[Itinerary], focus: int | None) -> _MoveTables:
    pair = np.array([pair for pair, _ in itineraries])
    rides = incidence([legs for _, legs in itineraries], network.service_count)
    legs, riders, route = (
        _Lists(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
        for matrix in (rides, rides.tocsc(), network.route)
    )
    first = np.searchsorted(pair, np.arange(network.pair_count + 1))
    costs = network.train_cost, network.wagon_cost, float(network.yard_penalty), float(network.link_penalty)
    pairs = np.arange(network.pair_count) if focus is None else np.array([focus])
    return _MoveTables(pairs, first, pair, legs, riders, route, network.end, network.length, *costs)


def _state(network: ServiceNetwork, itineraries: list[Itinerary], start: Formation, seed: int) -> _State:
    wagons = np.array([start.get(itinerary, 0) for itinerary in itineraries])
    return _State(
        wagons=wagons,
        spare=-network.loads(start) % network.length,
        yard_spare=network.yard_capacity - network.handled(start),
        link_spare=network.link_capacity - network.link_trains(start),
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
def _overflow(spare: int, added: int) -> int:
    """How much the excess over a capacity grows."""
    return max(added - spare, 0) - max(-spare, 0)


@inner
def _shift(tables: _MoveTables, state: _State, itinerary: int, wagons: int) -> None:
    """Put waiting wagons on an itinerary, or take them off if negative; trains and the cost follow."""
    state.wagons[itinerary] += wagons
    state.waiting[tables.pair[itinerary]] -= wagons
    cost = 0.0
    for leg in range(tables.legs.first[itinerary], tables.legs.first[itinerary + 1]):
        service = tables.legs.items[leg]
        yard, length = tables.end[service], tables.length[service]
        trains = -((state.spare[service] - wagons) // length)
        cost += wagons * tables.wagon_cost[service] + trains * tables.train_cost[service]
        cost += tables.yard_penalty * _overflow(state.yard_spare[yard], wagons)
        state.spare[service] += trains * length - wagons
        state.yard_spare[yard] -= wagons
        for step in range(tables.route.first[service], tables.route.first[service + 1] if trains else 0):
            link = tables.route.items[step]
            cost += tables.link_penalty * _overflow(state.link_spare[link], trains)
            state.link_spare[link] -= trains
    state.costs[0] += cost
    entry = state.counts[_ENTRIES]
    state.journal[entry, 0], state.journal[entry, 1] = itinerary, wagons
    state.counts[_ENTRIES] += 1
    state.counts[_STEPS] += 10


@inner
def _ruin(tables: _MoveTables, state: _State) -> None:
    """Lift wagons off a service, then off services that the lifted wagons could have ridden instead."""
    counts = state.counts
    wanted = 2 + int(_random(counts) * _MOST_LIFTED)
    pair = tables.focus[int(_random(counts) * len(tables.focus))]
    for _ in range(_MOST_SERVICES_RUINED):
        other = _between(counts, tables.first_itinerary, pair)
        while counts[_ENTRIES] == 0 and state.wagons[other] == 0:
            other = other + 1 if other + 1 < tables.first_itinerary[pair + 1] else tables.first_itinerary[pair]
        service = tables.legs.items[_between(counts, tables.legs.first, other)]
        first, last = tables.riders.first[service], tables.riders.first[service + 1]
        for place in range(first, last):
            rider = tables.riders.items[place]
            if state.wagons[rider] and counts[_ENTRIES] < _JOURNAL // 8:
                _shift(tables, state, rider, -min(state.wagons[rider], 2 * tables.length[service]))
        counts[_STEPS] += 5 + (last - first) // 4
        if counts[_ENTRIES] >= wanted:
            break
        pair = tables.pair[state.journal[int(_random(counts) * counts[_ENTRIES]), 0]]


@inner
def _cheapest(tables: _MoveTables, state: _State, pair: int, pro_rata: float, free_service: int) -> tuple[int, int]:
    """The itinerary where the pair's next wagons cost least each, and how many fit before a train or yard is full.

    A ``pro_rata`` share of a train's cost is charged to every wagon, so that spare capacity is not wasted on detours.
    The rest is charged to the wagons that need a new train, except on ``free_service``.
    """
    waiting, least, chosen, taken = state.waiting[pair], np.inf, -1, 0
    for itinerary in range(tables.first_itinerary[pair], tables.first_itinerary[pair + 1]):
        price, fit = 0.0, waiting
        for leg in range(tables.legs.first[itinerary], tables.legs.first[itinerary + 1]):
            service = tables.legs.items[leg]
            length, spare = tables.length[service], state.spare[service]
            yard_spare = state.yard_spare[tables.end[service]]
            price += tables.wagon_cost[service] + pro_rata * tables.train_cost[service] / length
            if yard_spare <= 0:
                price += tables.yard_penalty
            if spare == 0 and service != free_service:
                price += (1 - pro_rata) * tables.train_cost[service] / min(waiting, length)
            if price >= least:
                break
            for step in range(tables.route.first[service], tables.route.first[service + 1] if spare == 0 else 0):
                if state.link_spare[tables.route.items[step]] <= 0:
                    price += tables.link_penalty / min(waiting, length)
            fit = min(fit, spare if spare else length, yard_spare if yard_spare > 0 else fit)
        if price < least and (chosen < 0 or _random(state.counts) > _BLINK):
            least, chosen, taken = price, itinerary, fit
    state.counts[_STEPS] += tables.first_itinerary[pair + 1] - tables.first_itinerary[pair]
    return chosen, taken


@inner
def _recreate(tables: _MoveTables, state: _State, most_cost: float) -> bool:
    """Place the waiting wagons in a random order of pairs. False as soon as that costs more than ``most_cost``."""
    counts, lifted = state.counts, state.counts[_ENTRIES]
    pro_rata, free_service = _LEAST_PRO_RATA + (1 - _LEAST_PRO_RATA) * _random(counts), -1
    if _random(counts) < 0.5:
        pair = tables.pair[state.journal[int(_random(counts) * lifted), 0]]
        free_service = tables.legs.items[
            _between(counts, tables.legs.first, _between(counts, tables.first_itinerary, pair))
        ]
    for entry in range(lifted):
        drawn = int(_random(counts) * (entry + 1))
        state.turns[entry] = state.turns[drawn]
        state.turns[drawn] = tables.pair[state.journal[entry, 0]]
    for turn in range(2 * lifted):
        pair = state.turns[turn % lifted]
        while state.waiting[pair]:
            itinerary, wagons = _cheapest(tables, state, pair, pro_rata, free_service)
            _shift(tables, state, itinerary, wagons)
            if state.costs[0] > most_cost or counts[_ENTRIES] >= _JOURNAL // 2:
                return False
            if turn < lifted and _random(counts) < _PASS_TURN:
                break
    return True


@kernel
def _anneal(tables: _MoveTables, state: _State, temperature: float, steps: int) -> None:
    """At one temperature: a move that adds d to the cost is accepted with probability exp(-d / temperature)."""
    counts = state.counts
    counts[_STEPS] = copied_at = 0
    while counts[_STEPS] < steps:
        before, counts[_ENTRIES] = state.costs[0], 0
        _ruin(tables, state)
        if not _recreate(tables, state, before - temperature * np.log(1 - _random(counts))):
            for entry in range(counts[_ENTRIES]):
                _shift(tables, state, state.journal[entry, 0], -state.journal[entry, 1])
            state.costs[0] = before
        # On a large network nearly every early move is a new best, and copying each would take all the time.
        copy_is_cheap = counts[_STEPS] >= min(copied_at + len(state.best), steps)
        if copy_is_cheap and state.costs[0] < state.costs[1] * (1 - 1e-12):
            state.costs[1], copied_at = state.costs[0], counts[_STEPS]
            for itinerary in range(len(state.best)):
                state.best[itinerary] = state.wagons[itinerary]
