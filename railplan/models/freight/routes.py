"""Routes over the links: for generating services, and for sending empty wagons back."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, permutations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from railplan.models.freight.problem import Demand, Link
from railplan.models.solving.highs import minimise

Route = tuple[str, ...]
"""Every yard that a train passes, in order."""

_LEAST_WEIGHT = 1e-6
"""A sparse graph takes a weight of zero for no link."""


class RouteMap:
    def __init__(self, links: Sequence[Link]) -> None:
        self._links = {frozenset(link.between): link for link in links}
        self.yards = sorted({yard for link in links for yard in link.between})
        self._place = {yard: place for place, yard in enumerate(self.yards)}
        self._km = self._graph([link.km for link in links])
        self._least_km, self._shortest = csgraph.dijkstra(self._km, return_predecessors=True)
        self._fastest = csgraph.dijkstra(self._graph([link.hours for link in links]), return_predecessors=True)[1]

    def links(self, path: Route) -> list[Link]:
        return [self._links[frozenset(ends)] for ends in pairwise(path)]

    def paths(self, most: int, detour: float) -> Iterator[Route]:
        """Between any two yards: the shortest route, the fastest, any link that joins them, and further routes up to
        ``most`` that are no more than a ``detour`` share longer than the shortest.
        """
        for (start, origin), (end, destination) in permutations(enumerate(self.yards), 2):
            if np.isfinite(least_km := self._least_km[start, end]):
                found = [self._path(self._shortest[start], end), self._path(self._fastest[start], end)]
                if frozenset((origin, destination)) in self._links:
                    found.append((origin, destination))
                if most > 1:
                    kms, before = csgraph.yen(self._km, start, end, most, return_predecessors=True)
                    found += [self._path(row, end) for row in before[kms <= (1 + detour) * least_km]]
                yield from dict.fromkeys(found)

    def through(self, yards: Sequence[str]) -> Route | None:
        """The route by those yards, by the shortest way wherever no link joins two of them. None if there is none."""
        path = [yards[0]]
        for here, there in pairwise(yards):
            start, end = self._place[here], self._place[there]
            if np.isinf(self._least_km[start, end]):
                return None
            path += [there] if frozenset((here, there)) in self._links else self._path(self._shortest[start], end)[1:]
        return tuple(path)

    def with_empties(self, demands: Iterable[Demand]) -> list[Demand]:
        """The demand, plus the empty moves that give each yard back as many wagons as it loads, at least wagon-km.

        Empty wagons join the pair's loaded ones, and so share its transit limit and itineraries.
        """
        by_ends = {demand.ends: demand for demand in demands}
        for ends, wagons in self._empty_moves(by_ends.values()):
            loaded = by_ends.get(ends) or Demand.between(*ends, wagons=0)
            by_ends[ends] = loaded.model_copy(update={"wagons": loaded.wagons + wagons, "empty_wagons": wagons})
        return [by_ends[ends] for ends in sorted(by_ends)]

    def _empty_moves(self, demands: Iterable[Demand]) -> list[tuple[tuple[str, str], int]]:
        """A transportation problem, whose basic solutions are whole numbers."""
        surplus = np.zeros(len(self.yards))
        for demand in demands:
            origin, destination = (self._place[end] for end in demand.ends)
            if np.isfinite(self._least_km[origin, destination]):
                surplus[origin] -= demand.wagons
                surplus[destination] += demand.wagons
        start, end = np.nonzero((surplus[:, None] > 0) & (surplus < 0) & np.isfinite(self._least_km))
        if not len(start):
            return []
        yard = sparse.eye_array(len(surplus), format="csc")
        balance = yard[:, start] - yard[:, end]
        optimum = minimise(self._least_km[start, end], balance, rows=(surplus, surplus), solver="simplex")
        assert optimum is not None  # The surpluses of connected yards sum to zero.
        moves = zip(start, end, optimum.values, strict=True)
        return [((self.yards[a], self.yards[b]), round(wagons)) for a, b, wagons in moves if wagons > 0.5]

    def _graph(self, weights: list[float]) -> sparse.csr_array:
        dense = np.zeros((len(self.yards),) * 2)
        for link, weight in zip(self._links.values(), weights, strict=True):
            near, far = (self._place[yard] for yard in link.between)
            dense[near, far] = dense[far, near] = max(weight, _LEAST_WEIGHT)
        return sparse.csr_array(dense)

    def _path(self, before: np.ndarray, end: int) -> Route:
        places = [end]
        while before[places[-1]] >= 0:
            places.append(before[places[-1]])
        return tuple(self.yards[place] for place in reversed(places))
