"""The least cost of an elastic network, penalties included: relax, search, and branch if it is small."""

import math
import random
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railplan.models.freight.branching import branch, reroute, root_s
from railplan.models.freight.budget import Budget
from railplan.models.freight.itineraries import Router
from railplan.models.freight.network import Formation, Itinerary, Network
from railplan.models.freight.programme import Cut, Programme
from railplan.models.freight.relaxation import tighten
from railplan.models.freight.search import Search
from railplan.models.solving.values import PROOF_GAP

_CANDIDATES_A_SECOND = 2_500
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 12, 80
"""For each pair."""
_LISTING_S, _LISTING_SERVICE_S = 5e-6, 2e-7
_SEARCH_S = 1.2e-3
"""Times the square of the pairs: after this much search, branching gains more."""
_RUN_PAIR_S = 0.002
"""A search shorter than this for each pair gains more from being longer than from being run again."""
_MOST_RUNS = 16
_WARM_HEAT = 0.7


class Optimum(NamedTuple):
    formation: Formation
    bound: float
    """No formation costs less, whatever its itineraries."""
    cuts: tuple[Cut, ...] = ()


def optimise(
    network: Network, budget: Budget, seed: int, start: Formation | None = None, hurry_if_overloaded: bool = False
) -> Optimum:
    """Every pair must have an itinerary within its transit limit. The result is no dearer than ``start``.

    ``hurry_if_overloaded`` leaves most of the budget unspent when the relaxation exceeds capacity.
    """
    if not network.pair_count:
        return Optimum({}, 0.0)
    return _Optimiser(network, budget, seed, start).run(hurry_if_overloaded)


def improve(network: Network, budget: Budget, seed: int, start: Formation) -> Formation:
    """One search from a formation, with no bound: for the many variations that an analysis tries."""
    itineraries = [*list_candidates(network, Router(network), budget)[0], *start]
    return Search(network, itineraries).run(start, budget, seed, _WARM_HEAT, enough=0)


class _Optimiser:
    def __init__(self, network: Network, budget: Budget, seed: int, start: Formation | None) -> None:
        self.network, self.budget, self.seeds = network, budget, random.Random(seed)
        self.router = Router(network)
        self.best = start or {one: int(network.wagons[one[0]]) for one in self.router.candidates(1).itineraries}
        self.heat = _WARM_HEAT if start else 1.0
        self.bound = 0.0
        self.programme = Programme(network, seed)

    def run(self, hurry_if_overloaded: bool) -> Optimum:
        overloaded = self.relax()
        if overloaded and hurry_if_overloaded:
            self.budget = self.budget.part(0.3)
        cuts = tuple(self.programme.cuts)
        if not self.proved:
            self.close_gap()
        return Optimum(self.best, self.bound, cuts)

    def close_gap(self) -> None:
        candidates, complete = list_candidates(self.network, self.router, self.budget)
        itineraries = [*candidates, *self.programme.columns, *self.best]
        search = Search(self.network, itineraries)
        if complete:
            self.programme.add_itineraries(candidates)
        search_s = max(_SEARCH_S * self.network.pair_count**2, 0.1 * self.budget.left_s)
        branches = search_s + 3 * root_s(self.programme) < self.budget.left_s
        searching = self.budget.part(1, search_s) if branches else self.budget.part(0.95)
        found = self.search(search, searching.part(0.8 if branches else 0.35), _MOST_RUNS, self.heat)
        self.search(search, searching, 1, _WARM_HEAT)
        if self.proved or self.budget.deadline.passed():
            return
        if not branches:
            self.offer(reroute(self.network, itineraries, self.best, self.budget))
            return
        self.programme.add_itineraries(one for formation in (self.best, *found) for one in formation)
        formation, bound = branch(self.programme, self.best, self.budget)
        self.offer(formation)
        if complete:
            self.raise_bound(bound)

    @property
    def enough(self) -> float:
        return self.bound * (1 + PROOF_GAP / 2)

    @property
    def proved(self) -> bool:
        return self.network.cost(self.best) <= self.enough

    def relax(self) -> bool:
        """Returns whether the relaxation exceeds capacity."""
        self.programme.add_itineraries(self.best)
        bound, relaxed = tighten(self.programme, self.router, self.budget.part(0.15))
        self.raise_bound(bound)
        if relaxed is not None:
            self.offer(_rounded(self.network, relaxed.flows))
        return relaxed is not None and relaxed.overloaded

    def search(self, search: Search, budget: Budget, most_runs: int, heat: float) -> list[Formation]:
        """Several runs from the best formation, as each settles early on which yards are its hubs."""
        start, found = self.best, []
        for left in range(int(np.clip(budget.left_s / _RUN_PAIR_S / self.network.pair_count, 1, most_runs)), 0, -1):
            if not self.proved:
                found.append(search.run(start, budget.part(1 / left), self.seeds.getrandbits(47), heat, self.enough))
                self.offer(found[-1])
        return found

    def offer(self, formation: Formation | None) -> None:
        if formation is not None and self.network.cost(formation) < self.network.cost(self.best):
            self.best = formation

    def raise_bound(self, bound: float) -> None:
        network = self.network
        costs = np.concatenate([network.train_cost, network.wagon_cost, [network.yard_penalty, network.link_penalty]])
        if bound < 1e5 and (costs % 1 == 0).all():
            # Where the cost counts wagons or trains, rounding up often proves it.
            bound = math.ceil(bound - 0.01)
        self.bound = max(self.bound, bound)


def list_candidates(network: Network, router: Router, budget: Budget) -> tuple[list[Itinerary], bool]:
    """Each pair's cheapest itineraries, and whether they are all that there are."""
    most = _CANDIDATES_A_SECOND * budget.left_s / network.pair_count
    itineraries, unfinished = router.candidates(int(np.clip(most, _FEWEST_CANDIDATES, _MOST_CANDIDATES)))
    budget.spend(len(itineraries) * (_LISTING_S + _LISTING_SERVICE_S * network.service_count / network.yard_count))
    return itineraries, not unfinished


def _rounded(network: Network, flows: Mapping[Itinerary, float]) -> Formation:
    """Round down, and give each pair's remaining wagons to its busiest itinerary."""
    formation = {itinerary: math.floor(wagons + 1e-6) for itinerary, wagons in flows.items()}
    of_pair = defaultdict(list)
    for itinerary in flows:
        of_pair[itinerary[0]].append(itinerary)
    for pair, itineraries in of_pair.items():
        remaining = int(network.wagons[pair]) - sum(formation[itinerary] for itinerary in itineraries)
        formation[max(itineraries, key=flows.__getitem__)] += remaining
    return {itinerary: wagons for itinerary, wagons in formation.items() if wagons}
