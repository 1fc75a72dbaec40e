"""A lower bound over all itineraries, listed or not: column generation and cuts on the linear relaxation."""

from railplan.models.freight.cuts import Regions, last_train_cuts
from railplan.models.freight.itineraries import Router
from railplan.models.freight.master import Cut, MasterProblem, Relaxed
from railplan.models.freight.service_network import Itinerary, ServiceNetwork
from railplan.models.solving.budget import Budget

_PRICING_RESERVE = 0.35
"""The bound is weak while cheaper itineraries remain, so this last share of the budget adds them before any cut."""
_PRICING_S, _PRICING_SERVICE_S = 3e-5, 1e-8


def tighten(master: MasterProblem, router: Router, budget: Budget) -> tuple[float, Relaxed | None]:
    """Add itineraries and cuts until none helps. The master problem must hold an itinerary for each pair.

    Every round gives a Lagrangian bound: the objective, less what each pair could save on its cheapest itinerary.
    Returns the best bound and the last relaxation.
    """
    network, regions = master.network, Regions(master.network)
    bounds: list[float] = []
    last, thorough, reserve_s = None, False, _PRICING_RESERVE * budget.left_s
    while (relaxed := master.relax(budget)) is not None:
        last = relaxed
        cheaper, saving = _price(network, router, relaxed)
        budget.spend(network.pair_count * (_PRICING_S + _PRICING_SERVICE_S * network.service_count))
        bounds.append(relaxed.objective - saving)
        master.drop_slack_cuts()
        if not budget.lasts() or (not cheaper and thorough and _stalled(bounds, rounds=5, gain=2e-5)):
            break
        added = master.add_itineraries(cheaper)
        if added and budget.left_s < reserve_s:
            continue
        cuts: list[Cut] = [*regions.cuts(relaxed.trains)]
        # Region cuts are few and leave the relaxation quick, so a short budget is best spent on them.
        thorough = thorough or _stalled(bounds, rounds=2, gain=1e-3) or not (added or cuts)
        if thorough:
            cuts += last_train_cuts(network, relaxed.flows, relaxed.trains)
        if not added and not cuts:
            break
        master.add_cuts(cuts)
    return max([_with_full_trains(network, router), *bounds]), last


def _with_full_trains(network: ServiceNetwork, router: Router) -> float:
    """The cost if every train were full and there were no capacity or transit limits."""
    to_go = router.to_go(network.wagon_cost + network.train_cost / network.length)
    return float((network.wagons * to_go[network.destination, network.origin]).sum())


def _price(network: ServiceNetwork, router: Router, relaxed: Relaxed) -> tuple[list[Itinerary], float]:
    """The itineraries with a negative reduced cost, and the most that they could save."""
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


def _stalled(bounds: list[float], rounds: int, gain: float) -> bool:
    return len(bounds) > rounds and abs(bounds[-1] - bounds[-1 - rounds]) <= gain * abs(bounds[-1])
