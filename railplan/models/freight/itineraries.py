"""Chains of services that bring a pair's wagons to their destination in time."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from railplan.models.freight.problem import HOURS_TOLERANCE
from railplan.models.freight.service_network import Itinerary, Legs, ServiceNetwork
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.kernels import kernel

_LABELS_FOR_EACH_ITINERARY = 200


class Candidates(NamedTuple):
    itineraries: list[Itinerary]
    """By pair, and then cheapest first."""
    unfinished: list[int]
    """The pairs that have more itineraries than these."""


class _Graph(NamedTuple):
    first_out: Ints
    leaving: Ints
    """``leaving[first_out[y]:first_out[y + 1]]`` are the services that start at yard y."""
    end: Ints
    leg_h: Floats
    """Running time, and the hours in the yard at the end."""


class _Query(NamedTuple):
    origin: int
    destination: int
    limit_h: float
    price: Floats
    price_to_go: Floats
    hours_to_go: Floats


class Router:
    """Finds itineraries by the price of each service, which must not be negative."""

    def __init__(self, network: ServiceNetwork) -> None:
        self._network = network
        leaving = np.argsort(network.start, kind="stable")
        first_out = np.searchsorted(network.start[leaving], np.arange(network.yard_count + 1))
        self._graph = _Graph(first_out, leaving, network.end, network.run_h + network.yard_h[network.end])
        self._hours_to_go = self.to_go(self._graph.leg_h)

    def to_go(self, price: Floats) -> Floats:
        """The least price to each yard (rows) from each yard (columns), ignoring transit limits."""
        direct = np.full((self._network.yard_count,) * 2, np.inf)
        np.minimum.at(direct, (self._network.end, self._network.start), price)
        return np.ascontiguousarray(csgraph.dijkstra(csgraph.csgraph_from_dense(direct, null_value=np.inf)))

    def least_hours(self, pair: int) -> float:
        """Infinite where no itinerary exists."""
        network = self._network
        if network.listed[pair]:
            return min(map(network.hours, network.listed[pair]))
        destination = network.destination[pair]
        return float(self._hours_to_go[destination, network.origin[pair]] - network.yard_h[destination])

    def usable(self, pair: int) -> Ints:
        """The services that some itinerary within the pair's transit limit may ride."""
        network, hours = self._network, self._hours_to_go
        origin, destination = network.origin[pair], network.destination[pair]
        through = hours[network.start, origin] + self._graph.leg_h + hours[destination, network.end]
        in_time = through <= network.limit_h[pair] + network.yard_h[destination] + HOURS_TOLERANCE
        return np.flatnonzero(in_time & np.isfinite(through) & (network.end != origin) & (network.start != destination))

    def cheapest(self, pair: int, price: Floats, to_go: Floats, most: int = 1) -> tuple[list[Legs], bool]:
        """Up to ``most`` itineraries within the transit limit, cheapest first, and whether the pair has no others.

        ``to_go`` need only be a lower bound on the price to go. Listed itineraries may exceed ``most``.
        """
        network = self._network
        limit_h, destination = network.limit_h[pair] + HOURS_TOLERANCE / 2, int(network.destination[pair])
        if network.listed[pair]:
            in_time = [legs for legs in dict.fromkeys(network.listed[pair]) if network.hours(legs) <= limit_h]
            in_time.sort(key=lambda legs: price[list(legs)].sum())
            return (in_time, True) if most > 1 else (in_time[:1], False)
        limit_h += network.yard_h[destination]
        hours_to_go = self._hours_to_go[destination]
        query = _Query(int(network.origin[pair]), destination, limit_h, price, to_go[destination], hours_to_go)
        legs, ends, finished = _best_first(self._graph, query, most)
        found = [tuple(legs[a:b][::-1]) for a, b in zip([0, *ends], ends, strict=False)]
        return found or (self.cheapest(pair, price, to_go)[0] if most > 1 else []), finished

    def candidates(self, most: int) -> Candidates:
        """Each pair's ``most`` cheapest itineraries, priced as if all trains were full."""
        price = full_train_price(self._network)
        to_go, found = self.to_go(price), Candidates([], [])
        for pair in range(self._network.pair_count):
            itineraries, finished = self.cheapest(pair, price, to_go, most)
            found.itineraries.extend((pair, legs) for legs in itineraries)
            if not finished:
                found.unfinished.append(pair)
        return found


def full_train_price(network: ServiceNetwork) -> Floats:
    """What a wagon costs on each service when the train is full. Of equal itineraries, the shorter is cheaper."""
    price = network.wagon_cost + network.train_cost / network.length
    return np.asarray(price + 1e-6 * max(price.mean(), 1.0) * (network.run_h + 1))


@kernel
def _best_first(graph: _Graph, query: _Query, most: int) -> tuple[list[int], list[int], bool]:
    """A* over partial itineraries (labels), in order of price so far + least price to go.

    A label that cannot arrive in time is dropped. When one itinerary is wanted, so is a label that reaches a yard no
    sooner than a cheaper one did, which keeps the search exact and small. Returns the itineraries' services, last leg
    first and end to end; where each itinerary ends in that list; and whether there are no more.
    """
    labels = [(query.origin, -1, -1, 0.0, 0.0)]
    queue = [(0.0, 0)]
    soonest = np.full(len(graph.first_out), np.inf)
    visited_by = np.full(len(graph.first_out), -1)
    legs, ends = [0][:0], [0][:0]
    while queue and len(ends) < most and (most == 1 or len(labels) < most * _LABELS_FOR_EACH_ITINERARY):
        label = heapq.heappop(queue)[1]
        yard, _, _, paid, hours = labels[label]
        if most == 1 and hours >= soonest[yard]:
            continue
        soonest[yard] = hours if query.limit_h < np.inf else 0.0
        step = label
        while step >= 0:
            visited, service, step, _, _ = labels[step]
            visited_by[visited] = label
            if yard == query.destination and service >= 0:
                legs.append(service)
        if yard == query.destination:
            ends.append(len(legs))
            continue
        for service in graph.leaving[graph.first_out[yard] : graph.first_out[yard + 1]]:
            there, later, price = graph.end[service], hours + graph.leg_h[service], paid + query.price[service]
            arrives = later + query.hours_to_go[there]
            if visited_by[there] != label and arrives <= query.limit_h and arrives < np.inf:
                heapq.heappush(queue, (price + query.price_to_go[there], len(labels)))
                labels.append((there, service, label, price, later))
    return legs, ends, most > 1 and len(queue) == 0
