"""Minimises cost plus capacity penalties: the linear relaxation, then annealing, then branch and cut if it fits."""

import math
import random
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railplan.models.freight.branching import branch, reroute, root_s
from railplan.models.freight.itineraries import Router
from railplan.models.freight.master import Cut, MasterProblem
from railplan.models.freight.relaxation import tighten
from railplan.models.freight.search import HOT, RuinAndRecreate
from railplan.models.freight.service_network import Formation, Itinerary, ServiceNetwork
from railplan.models.solving.budget import Budget
from railplan.models.solving.values import PROOF_GAP

_CANDIDATES_A_SECOND = 2_500
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 12, 80
"""Itineraries listed for each pair."""
_LISTING_S, _LISTING_SERVICE_S = 5e-6, 2e-7
_SEARCH_S = 1.2e-3
"""Multiplied by the number of pairs squared, this is the annealing work after which branching gains more."""
_RUN_PAIR_S = 0.002
"""The least work for each pair in one annealing run. Below this, one long run beats several short ones."""
_MOST_RUNS = 16
_WARM = 0.7 * HOT
"""The starting temperature of a search that should stay near a good formation."""


class Incumbent(NamedTuple):
    """The best formation found, with a lower bound and the cuts that gave it."""

    formation: Formation
    bound: float
    """No formation costs less, whatever its itineraries."""
    cuts: tuple[Cut, ...] = ()


def optimise(
    network: ServiceNetwork,
    budget: Budget,
    seed: int,
    start: Formation | None = None,
    hurry_if_overloaded: bool = False,
) -> Incumbent:
    """Every pair must have an itinerary within its transit limit. The result is no dearer than ``start``.

    ``hurry_if_overloaded`` leaves most of the budget unspent when the relaxation exceeds capacity.
    """
    if not network.pair_count:
        return Incumbent({}, 0.0)
    return _Optimiser(network, budget, seed, start).run(hurry_if_overloaded)


def improve(network: ServiceNetwork, budget: Budget, seed: int, start: Formation) -> Formation:
    """One search from a formation, with no bound: for the many variations that an analysis tries."""
    itineraries = [*list_candidates(network, Router(network), budget)[0], *start]
    return RuinAndRecreate(network, itineraries).run(start, budget, seed, _WARM, target=0)


class _Optimiser:
    def __init__(self, network: ServiceNetwork, budget: Budget, seed: int, start: Formation | None) -> None:
        self.network, self.budget, self.seeds = network, budget, random.Random(seed)
        self.router = Router(network)
        self.best = start or {one: int(network.wagons[one[0]]) for one in self.router.candidates(1).itineraries}
        self.temperature = _WARM if start else HOT
        self.bound = 0.0
        self.master = MasterProblem(network, seed)

    def run(self, hurry_if_overloaded: bool) -> Incumbent:
        overloaded = self.relax()
        if overloaded and hurry_if_overloaded:
            self.budget = self.budget.share(0.3)
        cuts = tuple(self.master.cuts)
        if not self.proved:
            self.close_gap()
        return Incumbent(self.best, self.bound, cuts)

    def close_gap(self) -> None:
        candidates, complete = list_candidates(self.network, self.router, self.budget)
        itineraries = [*candidates, *self.master.columns, *self.best]
        search = RuinAndRecreate(self.network, itineraries)
        if complete:
            self.master.add_itineraries(candidates)
        search_s = max(_SEARCH_S * self.network.pair_count**2, 0.1 * self.budget.left_s)
        branches = search_s + 3 * root_s(self.master) < self.budget.left_s
        searching = self.budget.share(1, search_s) if branches else self.budget.share(0.95)
        found = self.search(search, searching.share(0.8 if branches else 0.35), _MOST_RUNS, self.temperature)
        self.search(search, searching, 1, _WARM)
        if self.proved or self.budget.deadline.passed():
            return
        if not branches:
            self.offer(reroute(self.network, itineraries, self.best, self.budget))
            return
        self.master.add_itineraries(one for formation in (self.best, *found) for one in formation)
        formation, bound = branch(self.master, self.best, self.budget)
        self.offer(formation)
        if complete:
            self.raise_bound(bound)

    @property
    def target(self) -> float:
        return self.bound * (1 + PROOF_GAP / 2)

    @property
    def proved(self) -> bool:
        return self.network.cost(self.best) <= self.target

    def relax(self) -> bool:
        """Returns whether the relaxation exceeds capacity."""
        self.master.add_itineraries(self.best)
        bound, relaxed = tighten(self.master, self.router, self.budget.share(0.15))
        self.raise_bound(bound)
        if relaxed is not None:
            self.offer(_rounded(self.network, relaxed.flows))
        return relaxed is not None and relaxed.overloaded

    def search(self, search: RuinAndRecreate, budget: Budget, most_runs: int, temperature: float) -> list[Formation]:
        """Several runs from the best formation, as each settles early on which yards are its hubs."""
        start, found = self.best, []
        for left in range(int(np.clip(budget.left_s / _RUN_PAIR_S / self.network.pair_count, 1, most_runs)), 0, -1):
            if not self.proved:
                seed = self.seeds.getrandbits(47)
                found.append(search.run(start, budget.share(1 / left), seed, temperature, self.target))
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


def list_candidates(network: ServiceNetwork, router: Router, budget: Budget) -> tuple[list[Itinerary], bool]:
    """Each pair's cheapest itineraries, and whether they are all that there are."""
    most = _CANDIDATES_A_SECOND * budget.left_s / network.pair_count
    itineraries, unfinished = router.candidates(int(np.clip(most, _FEWEST_CANDIDATES, _MOST_CANDIDATES)))
    budget.spend(len(itineraries) * (_LISTING_S + _LISTING_SERVICE_S * network.service_count / network.yard_count))
    return itineraries, not unfinished


def _rounded(network: ServiceNetwork, flows: Mapping[Itinerary, float]) -> Formation:
    """Round down, and give each pair's remaining wagons to its busiest itinerary."""
    formation = {itinerary: math.floor(wagons + 1e-6) for itinerary, wagons in flows.items()}
    of_pair = defaultdict(list)
    for itinerary in flows:
        of_pair[itinerary[0]].append(itinerary)
    for pair, itineraries in of_pair.items():
        remaining = int(network.wagons[pair]) - sum(formation[itinerary] for itinerary in itineraries)
        formation[max(itineraries, key=flows.__getitem__)] += remaining
    return {itinerary: wagons for itinerary, wagons in formation.items() if wagons}
