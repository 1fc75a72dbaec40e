"""Cutting planes: inequalities that hold for whole trains but not for fractions. They close most of the gap."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from railplan.models.freight.service_network import Itinerary, ServiceNetwork
from railplan.models.solving.arrays import Floats

_LEAST_VIOLATION = 0.02
_ALL_REGIONS_UP_TO_YARDS = 11
_MOST_REGION_CUTS = 60
_CLIMBS = 12


class RegionCut(NamedTuple):
    """The wagons that must leave a region need whole trains: ``sum(weight * trains of service) >= trains``."""

    services: tuple[int, ...]
    weights: tuple[float, ...]
    trains: int


class LastTrainCut(NamedTuple):
    """Some pairs' wagons fill n trains and ``remainder`` wagons of one more, so on any one service
    ``their wagons <= remainder * trains + n * (length - remainder)``, the last term being ``allowance``.

    This is the residual capacity inequality of Magnanti, Mirchandani and Vachani.
    """

    service: int
    pairs: tuple[int, ...]
    remainder: int
    allowance: int


def last_train_cuts(
    network: ServiceNetwork, flows: Mapping[Itinerary, float], trains: Floats
) -> Iterator[LastTrainCut]:
    """The most violated cut of each service has the pairs whose share on it exceeds the last train's fraction."""
    riding: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for (pair, legs), wagons in flows.items():
        for service in legs:
            riding[service][pair] += wagons
    demand = network.wagons.tolist()
    for service, riders in riding.items():
        length, fraction = int(network.length[service]), trains[service] % 1
        heavy = tuple(sorted(pair for pair, wagons in riders.items() if wagons > fraction * demand[pair] + 1e-6))
        for pairs in dict.fromkeys([heavy, *((pair,) for pair in heavy)]):
            full, remainder = divmod(sum(demand[pair] for pair in pairs), length)
            cut = LastTrainCut(service, pairs, remainder, full * (length - remainder))
            over = sum(riders[pair] for pair in pairs) - remainder * trains[service] - cut.allowance
            if remainder and over > _LEAST_VIOLATION * remainder:
                yield cut


class Regions:
    """Finds sets of yards that too few trains leave: by enumeration on a small network, otherwise by hill climbing."""

    def __init__(self, network: ServiceNetwork) -> None:
        self._network = network
        self._demand = np.zeros((network.yard_count,) * 2)
        self._demand[network.origin, network.destination] = network.wagons
        self._length = int(network.length.max())
        self._starts = self._starting_regions()

    def cuts(self, trains: Floats) -> list[RegionCut]:
        network = self._network
        running = np.zeros_like(self._demand)
        np.add.at(running, (network.start, network.end), trains * network.length / self._length)
        regions = self._starts
        if network.yard_count > _ALL_REGIONS_UP_TO_YARDS:
            regions = np.unique(np.vstack([regions, self._climb(regions, running)]), axis=0)
        # Rounded, so that the order does not depend on the last bits of a matrix product.
        short = np.round(self._trains_for(_leaving(regions, self._demand)) - _leaving(regions, running), 6)
        worst = np.argsort(-short, kind="stable")[: 4 * _MOST_REGION_CUTS]
        found = (self._cut(regions[place] > 0) for place in worst if short[place] > _LEAST_VIOLATION)
        broken = [c for c in found if trains[list(c.services)] @ c.weights < c.trains - _LEAST_VIOLATION]
        return broken[:_MOST_REGION_CUTS]

    def _cut(self, inside: np.ndarray) -> RegionCut:
        """Mixed-integer rounding of ``sum(length * trains) >= wagons``: a short train may count for less than one."""
        network, wagons = self._network, int(self._demand[inside][:, ~inside].sum())
        services = np.flatnonzero(inside[network.start] & ~inside[network.end])
        longest = int(network.length[services].max())
        weights = np.minimum(1, network.length[services] / (wagons % longest or longest))
        return RegionCut(tuple(services.tolist()), tuple(weights.tolist()), -(-wagons // longest))

    def _starting_regions(self) -> Floats:
        network, count = self._network, self._network.yard_count
        if count <= _ALL_REGIONS_UP_TO_YARDS:
            return (np.arange(1, 2**count - 1)[:, None] >> np.arange(count) & 1).astype(float)
        place = {yard.id: number for number, yard in enumerate(network.problem.yards)}
        near, far = np.array([[place[end] for end in link.between] for link in network.problem.links]).T
        km = np.zeros((count, count))
        km[near, far] = [link.km + 1e-6 for link in network.problem.links]
        distance = csgraph.dijkstra(km, directed=False)
        sides = np.vstack([np.eye(count), distance[near] < distance[far]])
        return np.vstack([sides, 1 - sides])

    def _climb(self, regions: Floats, running: Floats) -> Floats:
        """Move one yard in or out of each region at a time, always to the greatest shortage not yet seen."""
        regions, rows, seen = regions.copy(), np.arange(len(regions)), []
        moved = np.zeros(regions.shape, bool)
        for _ in range(min(_CLIMBS, regions.shape[1])):
            short = self._trains_for(_leaving_after_move(regions, self._demand)) - _leaving_after_move(regions, running)
            yard = np.where(moved, -np.inf, np.round(short, 6)).argmax(axis=1)
            regions[rows, yard], moved[rows, yard] = 1 - regions[rows, yard], True
            seen.append(regions[short[rows, yard] > _LEAST_VIOLATION])
        return np.vstack(seen)

    def _trains_for(self, wagons: Floats) -> Floats:
        return np.ceil(wagons / self._length)


def _leaving(regions: Floats, traffic: Floats) -> Floats:
    return np.asarray(((regions @ traffic) * (1 - regions)).sum(axis=1))


def _leaving_after_move(regions: Floats, traffic: Floats) -> Floats:
    joining = (1 - regions) @ traffic.T - regions @ traffic
    return np.asarray(_leaving(regions, traffic)[:, None] + (1 - 2 * regions) * joining)
