"""A lower bound over all itineraries, listed or not: column generation and cuts on the linear relaxation."""

from typing import NamedTuple

from railplan.freight.budget import Budget
from railplan.freight.cuts import Regions, last_train_cuts
from railplan.freight.itineraries import Router
from railplan.freight.network import Itinerary, Network
from railplan.freight.programme import Programme, Relaxed

_STALLED_ROUNDS = 5
_STALLED_GAIN = 2e-5
_PRICING_S, _PRICING_SERVICE_S = 3e-5, 4e-8


class Relaxation(NamedTuple):
    bound: float
    last: Relaxed | None


def tighten(programme: Programme, router: Router, budget: Budget) -> Relaxation:
    """Add itineraries and cuts until none helps. The programme must hold an itinerary for each pair.

    The bound is true after any round: the objective, less all that each pair could save on its cheapest itinerary.
    """
    network, regions = programme.network, Regions(programme.network)
    bounds: list[float] = []
    last = None
    while (relaxed := programme.relax(budget)) is not None:
        last = relaxed
        cheaper, saving = _price(network, router, relaxed)
        budget.spend(network.pair_count * (_PRICING_S + _PRICING_SERVICE_S * network.service_count))
        bounds.append(relaxed.objective - saving)
        programme.drop_slack_cuts()
        if budget.spent or (not cheaper and _stalled(bounds)):
            break
        added = programme.add_itineraries(cheaper)
        cuts = [*regions.cuts(relaxed.trains), *last_train_cuts(network, relaxed.flows, relaxed.trains)]
        if not added and not cuts:
            break
        programme.add_cuts(cuts)
    return Relaxation(max(bounds, default=0.0), last)


def _price(network: Network, router: Router, relaxed: Relaxed) -> tuple[list[Itinerary], float]:
    prices, cheaper, saving = relaxed.prices, [], 0.0
    to_go = router.to_go(prices.service)
    for pair in range(network.pair_count):
        price = prices.service.copy()
        for service, surcharge in prices.surcharges[pair].items():
            price[service] += surcharge
        legs = router.cheapest(pair, price, to_go)[0][0]
        gain = prices.pair[pair] - price[list(legs)].sum()
        saving += max(gain, 0.0) * network.wagons[pair]
        if gain > 1e-7 * abs(prices.pair[pair]) + 1e-9:
            cheaper.append((pair, legs))
    return cheaper, float(saving)


def _stalled(bounds: list[float]) -> bool:
    return len(bounds) > _STALLED_ROUNDS and bounds[-1] <= (1 + _STALLED_GAIN) * bounds[-1 - _STALLED_ROUNDS]
