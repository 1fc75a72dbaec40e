"""Why demand cannot be carried, and how much more is needed."""

import math
from dataclasses import replace

import numpy as np

from railplan.models.freight.itineraries import Router
from railplan.models.freight.optimiser import Incumbent, optimise
from railplan.models.freight.problem import HOURS_TOLERANCE
from railplan.models.freight.service_network import Formation, ServiceNetwork, with_pair_of
from railplan.models.solving.budget import Budget
from railplan.notation.names import first_lines

_MOST_SHOWN = 20


def unreachable_pairs(network: ServiceNetwork) -> list[str]:
    """Pairs that no itinerary brings in time, however much capacity there is."""
    router, faults = Router(network), []
    for pair, demand in enumerate(network.demands):
        hours = router.least_hours(pair)
        if math.isinf(hours):
            faults.append(
                f"No chain of services leads from {demand}: its {demand.wagons} wagons need a link or service."
            )
        elif hours > network.limit_h[pair] + HOURS_TOLERANCE / 2:
            faults.append(f"{_late(network, pair, hours)}, even on the fastest itinerary.")
    return first_lines(faults, _MOST_SHOWN)


def least_overload(network: ServiceNetwork, budget: Budget, seed: int, start: Formation | None) -> Incumbent:
    """The formation that exceeds capacity least. A bound above zero proves that none fits.

    A train too many on a link counts as much as its wagons would in a yard.
    """
    free = np.zeros(network.service_count)
    train = float(np.median(network.length).round())
    elastic = replace(network, train_cost=free, wagon_cost=free, yard_penalty=1.0, link_penalty=train)
    return optimise(elastic, budget, seed, start)


def overloads(network: ServiceNetwork, formation: Formation) -> list[str]:
    """The capacity with which this formation would fit."""
    yards, links = network.excess(formation)
    handled, trains = network.handled(formation).tolist(), network.link_trains(formation).tolist()
    faults = [
        f"Yard {yard.id} needs a capacity of {need} wagons a day: {need - yard.capacity:g} more than {yard.capacity:g}."
        for yard, need, over in zip(network.problem.yards, handled, yards, strict=True)
        if over
    ] + [
        f"Link {link} needs {n / 2:g} train pairs a day: {n / 2 - link.train_pairs:g} more than {link.train_pairs:g}."
        for link, n, over in zip(network.problem.links, trains, links, strict=True)
        if over
    ]
    return first_lines(faults, _MOST_SHOWN)


def limits_instead(network: ServiceNetwork, budget: Budget, seed: int, overloaded: Formation) -> list[str]:
    """Longer transit limits that would do in place of more capacity, if any are found."""
    if np.isinf(network.limit_h).all():
        return []
    formation = least_overload(network.without_limits(), budget, seed, overloaded).formation
    if not network.fits(formation):
        return []
    for pair in network.late_pairs(formation):
        on_time = with_pair_of(formation, overloaded, pair)
        formation = on_time if network.fits(on_time) else formation
    late = [f"{_late(network, pair, hours)}." for pair, hours in network.late_pairs(formation).items()]
    return ["Longer transit limits would do instead of more capacity:", *first_lines(late, _MOST_SHOWN)] if late else []


def _late(network: ServiceNetwork, pair: int, hours: float) -> str:
    limit, need = network.limit_h[pair], math.ceil(hours * 100 - HOURS_TOLERANCE) / 100
    return f"{network.demands[pair]} needs a transit limit of {need:g} hours: {need - limit:.4g} more than {limit:g}"
