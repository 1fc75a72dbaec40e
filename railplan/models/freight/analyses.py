"""The analyses that solve a problem again: cost variants, the cost of transit limits, and train lengths.

Each starts from the plan, and all share one work budget.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from railplan.models.freight.bottlenecks import least_limits
from railplan.models.freight.findings import Analyses, Arrivals, TrainLength, TransitCost, Variant
from railplan.models.freight.itineraries import Router, full_train_price
from railplan.models.freight.optimiser import improve, list_candidates, optimise
from railplan.models.freight.problem import MEAN_WAIT_H, Costs, FreightPlan, FreightProblem
from railplan.models.freight.search import HOT, RuinAndRecreate
from railplan.models.freight.service_network import Formation, Itinerary, ServiceNetwork, with_pair_of
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings

DEFAULT_WORK_S = 15
_SLOWER_ITINERARIES = 40
_PAIR_S, _PAIR_ITINERARY_S = 0.01, 3e-6
_PAIR_TEMPERATURE = 0.5 * HOT


def analyse(
    problem: FreightProblem, costs: Costs, plan: FreightPlan, lengths: Sequence[int], settings: SolveSettings
) -> Analyses:
    """``problem`` counts every kind of cost and has some demand. ``plan`` solves its cost variant ``costs``."""
    budget, seed = Budget(settings.work_s(DEFAULT_WORK_S), Deadline(settings.time_limit)), settings.seed
    full, own = ServiceNetwork.of(problem), ServiceNetwork.of(problem.counting(costs))
    formation = own.formation(plan)
    return Analyses(
        limits=tuple(least_limits(full, formation, budget.share(0.3), seed)),
        transit_costs=tuple(_transit_costs(own, formation, budget.share(0.3), seed)),
        variants=tuple(_variants(full, own, costs, plan, budget.share(0.4), seed)),
        train_lengths=tuple(_train_lengths(full, formation, lengths, budget, seed)),
        cut_short=budget.deadline.hit,
    )


def _variants(
    full: ServiceNetwork, own: ServiceNetwork, costs: Costs, plan: FreightPlan, budget: Budget, seed: int
) -> Iterator[Variant]:
    start = own.formation(plan)
    yield _variant(costs, full, own, start, plan.bound or 0)
    others = {name: ServiceNetwork.of(full.problem.counting(name)) for name in get_args(Costs) if name != costs}
    if np.isfinite(own.limit_h).any():
        others["no_transit_limits"] = own.without_limits()
    for done, (name, network) in enumerate(others.items()):
        found = optimise(network, budget.share(1 / (len(others) - done)), seed, start)
        yield _variant(name, full, network, found.formation if network.fits(found.formation) else start, found.bound)


def _variant(name: str, full: ServiceNetwork, network: ServiceNetwork, formation: Formation, bound: float) -> Variant:
    return Variant(
        variant=name,
        objective=network.cost(formation),
        bound=min(bound, network.cost(formation)),
        daily_cost=full.cost(formation),
        trains=int(network.trains(formation).sum()),
        wagons_reclassified=int(network.loads(formation).sum() - network.wagons.sum()),
    )


def _transit_costs(network: ServiceNetwork, plan: Formation, budget: Budget, seed: int) -> Iterator[TransitCost]:
    """Lift each pair's limit alone, the tightest first."""
    router = Router(network)
    least_h = {pair: router.least_hours(pair) for pair in np.flatnonzero(np.isfinite(network.limit_h)).tolist()}
    if not least_h:
        return
    lifter, limit_h = _LimitLifter(network, plan, budget, seed), network.limit_h.tolist()
    for done, pair in enumerate(sorted(least_h, key=lambda pair: round(limit_h[pair] - least_h[pair], 6))):
        share = budget.share(1 / (len(least_h) - done), least_s=_PAIR_S)
        saving, free_hours = lifter.lift(pair, share) if budget.lasts() else (None, None)
        yield TransitCost(
            origin=network.demands[pair].origin,
            destination=network.demands[pair].destination,
            max_hours=limit_h[pair],
            least_hours=least_h[pair],
            free_hours=free_hours,
            saving=saving,
        )


class _LimitLifter:
    def __init__(self, network: ServiceNetwork, plan: Formation, budget: Budget, seed: int) -> None:
        self._network, self._plan, self._seed = network, plan, seed
        self._in_time = [*list_candidates(network, Router(network), budget.share(0.1))[0], *plan]
        self._unlimited, self._price = Router(network.without_limits()), full_train_price(network)
        self._to_go = self._unlimited.to_go(self._price)

    def lift(self, pair: int, budget: Budget) -> tuple[float, float | None]:
        """What is saved without the pair's limit, and how long its wagons then take."""
        network = self._network
        slower = self._unlimited.cheapest(pair, self._price, self._to_go, _SLOWER_ITINERARIES)[0]
        freed = self._search(pair, [(pair, legs) for legs in slower], self._plan, budget)
        hours = network.late_pairs({one: wagons for one, wagons in freed.items() if one[0] == pair}).get(pair)
        if hours is None or not network.fits(freed):
            return 0.0, None
        # Search again with the limit back in force, so that savings that do not depend on it are not counted.
        kept = self._search(pair, [], with_pair_of(freed, self._plan, pair), budget.share(0, least_s=_PAIR_S))
        saving = min(network.cost(self._plan), network.cost(kept)) - network.cost(freed)
        return (saving, hours) if saving > 0 else (0.0, None)

    def _search(self, pair: int, more: list[Itinerary], start: Formation, budget: Budget) -> Formation:
        search = RuinAndRecreate(self._network, [*self._in_time, *more], focus=pair)
        found = search.run(start, budget, self._seed, _PAIR_TEMPERATURE, target=0)
        budget.spend(_PAIR_ITINERARY_S * len(self._in_time))
        return found


def _train_lengths(
    network: ServiceNetwork, plan: Formation, lengths: Sequence[int], budget: Budget, seed: int
) -> Iterator[TrainLength]:
    """Plan again with the longest trains at each length, and the others in proportion."""
    today = network.length.max()
    for done, length in enumerate(lengths):
        other = replace(network, length=np.maximum(network.length * length // today, 1))
        found = plan if length == today else improve(other, budget.share(1 / (len(lengths) - done)), seed, plan)
        if not other.fits(found):
            yield TrainLength(max_wagons=length)
            continue
        loads, trains = other.loads(found), other.trains(found)
        changing = other.handled(found) - np.bincount(other.destination, other.wagons, other.yard_count)
        yield TrainLength(
            max_wagons=length,
            trains=int(trains.sum()),
            fixed_cost=(trains * other.train_cost).sum(),
            wagon_cost=(loads * other.wagon_cost).sum(),
            delay_h=(MEAN_WAIT_H * loads / np.maximum(trains, 1)).sum() + (changing * other.yard_h).sum(),
            arrivals=tuple(
                Arrivals(yard=network.problem.yards[other.end[s]].id, trains=int(trains[s]), wagons=int(loads[s]))
                for s in np.flatnonzero(trains)
            ),
        )
