"""How far each limit could fall, the others staying as they are, before the demand no longer fits."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railplan.models.freight.findings import Limit
from railplan.models.freight.itineraries import Router
from railplan.models.freight.optimiser import improve, optimise
from railplan.models.freight.service_network import Formation, ServiceNetwork, with_pair_of
from railplan.models.freight.shortfalls import least_overload
from railplan.models.solving.arrays import Floats
from railplan.models.solving.budget import Budget

_PENALTY = 10_000.0
_SOLVE_PAIR_S, _SOLVE_SERVICE_S, _SOLVE_S = 6e-4, 2e-5, 0.02
"""The least work that makes a solve useful: for each pair, for each service, and fixed."""
_CHECK_S, _CHECK_PAIR_S = 3e-4, 3e-6


def least_limits(network: ServiceNetwork, plan: Formation, budget: Budget, seed: int) -> list[Limit]:
    """The fullest yards and links come first. Where the budget runs out, the least value is what the plan uses."""
    return [
        _train_length(network, plan, budget.share(0.25), seed),
        *_transit(network, plan, budget.share(0.1)),
        *_capacities(network, plan, budget, seed),
    ]


def _capacities(network: ServiceNetwork, plan: Formation, budget: Budget, seed: int) -> Iterator[Limit]:
    ending, free = np.bincount(network.destination, network.wagons, network.yard_count), np.zeros(network.service_count)
    route = network.route.tocsc()
    due = [
        (Limit(kind="yard", subject=yard.id, given=yard.capacity, used=n, least=n, bound=ending[place]), place)
        for place, (yard, n) in enumerate(zip(network.problem.yards, network.handled(plan).tolist(), strict=True))
    ] + [
        (Limit(kind="link", subject=str(link), given=link.train_pairs, used=n / 2, least=n / 2, bound=0), place)
        for place, (link, n) in enumerate(zip(network.problem.links, network.link_trains(plan).tolist(), strict=True))
    ]
    due.sort(key=lambda one: -one[0].used / (one[0].given or 1))
    for done, (limit, place) in enumerate(due):
        if limit.least == limit.bound or not budget.lasts():
            yield limit
            continue
        share = _share(network, budget, len(due) - done)
        if limit.kind == "yard":
            least, bound = _least_use(network, plan, share, seed, (network.end == place).astype(float), free)
        else:
            trains = route[:, [place]].toarray().ravel().astype(float)
            least, bound = (count / 2 for count in _least_use(network, plan, share, seed, free, trains))
        yield limit.model_copy(update={"least": least, "bound": min(least, max(bound, limit.bound))})


def _least_use(
    network: ServiceNetwork, plan: Formation, budget: Budget, seed: int, wagon_cost: Floats, train_cost: Floats
) -> tuple[float, float]:
    """The least use found of one yard or link, and a bound on it. The given costs count that use and nothing else."""
    counting = replace(
        network, wagon_cost=wagon_cost, train_cost=train_cost, yard_penalty=_PENALTY, link_penalty=_PENALTY
    )
    found = optimise(counting, budget, seed, plan)
    return counting.cost(found.formation if network.fits(found.formation) else plan), found.bound


def _train_length(network: ServiceNetwork, plan: Formation, budget: Budget, seed: int) -> Limit:
    """Bisect on one length limit for all services. Shorter trains mean more trains, so link capacity decides it."""
    used = int((-(-network.loads(plan) // np.maximum(network.trains(plan), 1))).max())
    least = 1 + bisect_left(range(1, used), True, key=lambda cap: _capped(network, cap).fits(plan))
    failed, bound = 0, 1
    while least - failed > 1 and budget.lasts():
        # The answer is seldom far below the length that the plan's own routing allows.
        cap = max((least + failed) // 2, min(least * 9 // 10, least - 1))
        short = _capped(network, cap)
        share = _share(network, budget, (least - failed).bit_length())
        start = plan if short.fits(plan) else improve(short, share.share(0.3), seed, plan)
        found = least_overload(short, share, seed, start)
        if short.fits(found.formation):
            least, plan = cap, found.formation
        else:
            failed, bound = cap, cap + 1 if found.bound > 0 else bound
    given = int(network.length.max())
    return Limit(kind="train_length", subject="all services", given=given, used=used, least=least, bound=bound)


def _capped(network: ServiceNetwork, length: int) -> ServiceNetwork:
    return replace(network, length=np.minimum(network.length, length))


def _transit(network: ServiceNetwork, plan: Formation, budget: Budget) -> Iterator[Limit]:
    """A pair's limit can fall to the time of its fastest itinerary if all its wagons fit there."""
    router, leg_h = Router(network), network.run_h + network.yard_h[network.end]
    to_go, longest = router.to_go(leg_h), replace(network, limit_h=np.full(network.pair_count, -1.0)).late_pairs(plan)
    for pair in np.flatnonzero(np.isfinite(network.limit_h)).tolist():
        least, fastest = longest[pair], router.cheapest(pair, leg_h, to_go)[0][0]
        bound = min(network.hours(fastest), least)
        if least > bound and budget.lasts():
            budget.spend(_CHECK_S + _CHECK_PAIR_S * network.pair_count)
            if network.fits(with_pair_of(plan, {(pair, fastest): int(network.wagons[pair])}, pair)):
                least = bound
        subject, given = str(network.demands[pair]), network.limit_h[pair]
        yield Limit(kind="transit", subject=subject, given=given, used=longest[pair], least=least, bound=bound)


def _share(network: ServiceNetwork, budget: Budget, solves: int) -> Budget:
    """An equal share, but no less than a solve needs: better to study the first few well than all badly."""
    least_s = _SOLVE_S + _SOLVE_PAIR_S * network.pair_count + _SOLVE_SERVICE_S * network.service_count
    budget.spend(least_s / 4)
    return budget.share(1 / solves, least_s=least_s)
