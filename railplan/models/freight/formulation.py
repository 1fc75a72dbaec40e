"""The model of Eftekharzadeh and Shahi in Pyomo. The numbers are those of their equations.

Equation 7, the transit limit, decides which itineraries are listed, and equation 3, flow balance, holds on any
itinerary. A pair with too many itineraries to list has wagons on single services instead, and needs both stated.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from railplan.models.freight.cuts import RegionCut
from railplan.models.freight.master import Cut
from railplan.models.freight.service_network import Itinerary, ServiceNetwork
from railplan.models.solving.formulations import add_rules


class Routing(NamedTuple):
    """The routing variables of the model: listed itineraries, and single services for pairs with too many to list."""

    itineraries: Sequence[Itinerary]
    unlisted: Mapping[int, Sequence[int]]
    """The other pairs, each with the services that it may ride."""


class Terms:
    """The variables, and the sums of them that the rules are about."""

    def __init__(self, model: pyo.ConcreteModel, network: ServiceNetwork, routing: Routing) -> None:
        self.network, self.routing, self.trains = network, routing, model.trains
        self.carried: dict[int, list[Any]] = defaultdict(list)
        self.riding: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for place, (pair, legs) in enumerate(routing.itineraries):
            self.carried[pair].append(model.wagons[place])
            for service in legs:
                self.riding[pair, service].append(model.wagons[place])
        for pair, service in model.leg_wagons:
            self.riding[pair, service].append(model.leg_wagons[pair, service])
        self.load: dict[int, list[Any]] = defaultdict(list)
        for (_, service), wagons in self.riding.items():
            self.load[service] += wagons


Rule = Callable[[Terms], Iterable[Any]]


def demand(terms: Terms) -> Iterable[Any]:
    """(2) Every wagon is carried."""
    for pair, wagons in terms.carried.items():
        yield pyo.quicksum(wagons) == int(terms.network.wagons[pair])


def flow_balance(terms: Terms) -> Iterable[Any]:
    """(3) Wagons that reach a yard leave it again, except at their origin and destination."""
    network = terms.network
    for pair, services in terms.routing.unlisted.items():
        leaving: dict[int, list[Any]] = defaultdict(list)
        for service in services:
            leaving[network.start[service]].append(terms.riding[pair, service][0])
            leaving[network.end[service]].append(-terms.riding[pair, service][0])
        supply = {network.origin[pair]: network.wagons[pair], network.destination[pair]: -network.wagons[pair]}
        for yard, wagons in leaving.items():
            yield pyo.quicksum(wagons) == int(supply.get(yard, 0))


def train_length(terms: Terms) -> Iterable[Any]:
    """(4) A service's wagons fit on its trains."""
    for service, wagons in terms.load.items():
        yield pyo.quicksum(wagons) <= int(terms.network.length[service]) * terms.trains[service]


def line_capacity(terms: Terms) -> Iterable[Any]:
    """(5) The trains of both directions together are at most twice the link's train pairs."""
    services_by_link = terms.network.route.T.tolil().rows
    for services, capacity in zip(services_by_link, terms.network.link_capacity.tolist(), strict=True):
        if services:
            yield pyo.quicksum(terms.trains[service] for service in services) <= capacity


def yard_capacity(terms: Terms) -> Iterable[Any]:
    """(6) A yard handles every wagon of the services that end there."""
    for yard, capacity in enumerate(terms.network.yard_capacity.tolist()):
        if wagons := [one for s in np.flatnonzero(terms.network.end == yard).tolist() for one in terms.load.get(s, ())]:
            yield pyo.quicksum(wagons) <= capacity


def mean_transit_time(terms: Terms) -> Iterable[Any]:
    """(7) for a pair with unlisted itineraries. Limiting only the mean is a relaxation, so the bound is valid."""
    network = terms.network
    leg_h = (network.run_h + network.yard_h[network.end]).tolist()
    for pair, services in terms.routing.unlisted.items():
        if np.isfinite(limit_h := network.limit_h[pair] + network.yard_h[network.destination[pair]]):
            wagon_hours = pyo.quicksum(leg_h[service] * terms.riding[pair, service][0] for service in services)
            yield wagon_hours <= float(limit_h * network.wagons[pair])


RULES: tuple[Rule, ...] = (demand, flow_balance, train_length, line_capacity, yard_capacity, mean_transit_time)


def build(
    network: ServiceNetwork, routing: Routing, cuts: Iterable[Cut] = (), rules: Iterable[Rule] = RULES
) -> pyo.ConcreteModel:
    model, wagons = pyo.ConcreteModel(), network.wagons.tolist()
    most_trains = (-(-sum(wagons) // network.length)).tolist()
    legs = [(pair, service) for pair, services in routing.unlisted.items() for service in services]
    model.trains = pyo.Var(range(network.service_count), domain=pyo.Integers, bounds=lambda _, s: (0, most_trains[s]))
    model.wagons = pyo.Var(
        range(len(routing.itineraries)), domain=pyo.Integers, bounds=lambda _, i: (0, wagons[routing.itineraries[i][0]])
    )
    model.leg_wagons = pyo.Var(legs, domain=pyo.Integers, bounds=lambda _, pair, service: (0, wagons[pair]))
    terms = Terms(model, network, routing)
    model.cost = pyo.Objective(expr=_daily_cost(terms))
    add_rules(model, rules, terms)
    model.cuts = pyo.ConstraintList(rule=[_cut(terms, cut) for cut in cuts])
    return model


def _daily_cost(terms: Terms) -> Any:
    """(1) Haulage and handling of the wagons, and the fixed cost of the trains."""
    wagon_cost, train_cost = terms.network.wagon_cost.tolist(), terms.network.train_cost.tolist()
    wagons = pyo.quicksum(wagon_cost[service] * one for service, load in terms.load.items() for one in load)
    return wagons + pyo.quicksum(cost * terms.trains[service] for service, cost in enumerate(train_cost))


def _cut(terms: Terms, cut: Cut) -> Any:
    if isinstance(cut, RegionCut):
        return pyo.quicksum(w * terms.trains[s] for s, w in zip(cut.services, cut.weights, strict=True)) >= cut.trains
    wagons = pyo.quicksum(one for pair in cut.pairs for one in terms.riding.get((pair, cut.service), ()))
    return wagons <= cut.remainder * terms.trains[cut.service] + cut.allowance
