"""A freight problem as arrays, and a formation as the solvers hold it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from railplan.models.freight.problem import HOURS_TOLERANCE, Demand, Flow, FreightPlan, FreightProblem
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.values import status_of

Legs: TypeAlias = tuple[int, ...]
Itinerary: TypeAlias = tuple[int, Legs]
"""A pair and the services that it rides, in order."""
Formation: TypeAlias = dict[Itinerary, int]
"""Wagons on each itinerary. Each service runs the fewest trains that can carry its wagons."""


@dataclass(frozen=True)
class ServiceNetwork:
    """Yards, links and services are numbered as in the problem, and pairs as in ``demands``.

    Capacity is elastic: a wagon or a train too many is allowed at a penalty. So there is always a formation to start
    from, and the same solvers find out how much capacity is missing.
    """

    problem: FreightProblem
    demands: tuple[Demand, ...]
    """The problem's demands that have any wagons."""
    # By service
    start: Ints
    end: Ints
    run_h: Floats
    length: Ints
    train_cost: Floats
    wagon_cost: Floats
    """Haulage, and handling at the service's end."""
    route: sparse.csr_array
    """Incidence matrix, with a row for each service and a column for each link."""
    # By yard and by link
    yard_h: Floats
    yard_capacity: Ints
    link_capacity: Ints
    """Trains, both directions together."""
    # By pair
    origin: Ints
    destination: Ints
    wagons: Ints
    limit_h: Floats
    listed: tuple[tuple[Legs, ...], ...]
    # For each wagon or train over capacity
    yard_penalty: float
    link_penalty: float

    @classmethod
    def of(cls, problem: FreightProblem) -> "ServiceNetwork":
        services, demands = problem.services, tuple(demand for demand in problem.demands if demand.wagons)
        yard = {one.id: place for place, one in enumerate(problem.yards)}
        link = {one.between: place for place, one in enumerate(problem.links)}
        service = {one.id: place for place, one in enumerate(services)}
        route = incidence([[link[one.between] for one in problem.route(s)] for s in services], len(link))
        end = _ints(yard[s.path[-1]] for s in services)
        wagon_cost = problem.wagon_km_cost * (route @ _floats(one.km for one in problem.links))
        wagon_cost += _floats(one.wagon_cost for one in problem.yards)[end]
        train_cost, length = _floats(s.train_cost for s in services), _ints(s.max_wagons for s in services)
        unlimited = len(yard) * sum(demand.wagons for demand in demands)
        dearest_train = max(1.0, (train_cost + np.minimum(length, unlimited) * wagon_cost).max(initial=0))
        return cls(
            problem=problem,
            demands=demands,
            start=_ints(yard[s.path[0]] for s in services),
            end=end,
            run_h=route @ _floats(one.hours for one in problem.links),
            length=length,
            train_cost=train_cost,
            wagon_cost=wagon_cost,
            route=route,
            yard_h=_floats(one.hours for one in problem.yards),
            yard_capacity=_ints(min(one.capacity, unlimited) for one in problem.yards),
            link_capacity=_ints(min(2 * one.train_pairs, unlimited) for one in problem.links),
            origin=_ints(yard[demand.origin] for demand in demands),
            destination=_ints(yard[demand.destination] for demand in demands),
            wagons=_ints(demand.wagons for demand in demands),
            limit_h=_floats(np.inf if demand.max_hours is None else demand.max_hours for demand in demands),
            listed=tuple(tuple(tuple(service[s] for s in legs) for legs in d.itineraries) for d in demands),
            yard_penalty=3 * dearest_train,
            link_penalty=10 * dearest_train,
        )

    @property
    def yard_count(self) -> int:
        return len(self.yard_h)

    @property
    def service_count(self) -> int:
        return len(self.start)

    @property
    def pair_count(self) -> int:
        return len(self.wagons)

    def hours(self, legs: Legs) -> float:
        return float(self.run_h[list(legs)].sum() + self.yard_h[self.end[list(legs[:-1])]].sum())

    def loads(self, formation: Formation) -> Ints:
        """Wagons on each service."""
        rides = incidence([legs for _, legs in formation], self.service_count)
        return np.asarray(_ints(formation.values()) @ rides, np.int64)

    def trains(self, formation: Formation) -> Ints:
        return -(-self.loads(formation) // self.length)

    def handled(self, formation: Formation) -> Ints:
        return np.bincount(self.end, self.loads(formation), self.yard_count).astype(np.int64)

    def link_trains(self, formation: Formation) -> Ints:
        return np.asarray(self.trains(formation) @ self.route, np.int64)

    def excess(self, formation: Formation) -> tuple[Ints, Ints]:
        """Wagons too many in each yard, and trains too many on each link."""
        yards, links = self.handled(formation) - self.yard_capacity, self.link_trains(formation) - self.link_capacity
        return np.maximum(yards, 0), np.maximum(links, 0)

    def without_limits(self) -> "ServiceNetwork":
        return replace(self, limit_h=np.full(self.pair_count, np.inf))

    def late_pairs(self, formation: Formation) -> dict[int, float]:
        """The longest journey of each pair that misses its transit limit."""
        journeys = sorted((pair, self.hours(legs)) for pair, legs in formation)
        return {pair: hours for pair, hours in journeys if hours > self.limit_h[pair] + HOURS_TOLERANCE / 2}

    def fits(self, formation: Formation) -> bool:
        return not any(over.any() for over in self.excess(formation))

    def cost(self, formation: Formation) -> float:
        """The daily cost, plus the penalties for exceeding capacity."""
        yards, links = self.excess(formation)
        running = (self.loads(formation) * self.wagon_cost).sum() + (self.trains(formation) * self.train_cost).sum()
        return float(running + self.yard_penalty * yards.sum() + self.link_penalty * links.sum())

    def plan(self, formation: Formation, bound: float) -> FreightPlan:
        """The plan of a formation that fits."""
        names, objective = [service.id for service in self.problem.services], round(self.cost(formation), 6)
        flows = [
            Flow.between(*self.demands[pair].ends, services=[names[leg] for leg in legs], wagons=wagons)
            for (pair, legs), wagons in sorted(formation.items())
        ]
        return FreightPlan(
            status=status_of(objective, bound),
            objective=objective,
            bound=min(objective, float(f"{max(bound, 0):.10g}")),
            frequencies={name: int(n) for name, n in zip(names, self.trains(formation), strict=True) if n},
            flows=tuple(flows),
        )

    def formation(self, plan: FreightPlan) -> Formation:
        """The formation of a plan for a problem with the same demand, and these services or fewer."""
        pair = {demand.ends: place for place, demand in enumerate(self.demands)}
        service = {one.id: place for place, one in enumerate(self.problem.services)}
        return {(pair[f.ends], tuple(service[name] for name in f.services)): int(f.wagons) for f in plan.flows}


def with_pair_of(formation: Formation, other: Formation, pair: int) -> Formation:
    """The formation, with one pair's wagons routed as in the other."""
    kept = {one: wagons for one, wagons in formation.items() if one[0] != pair}
    return kept | {one: wagons for one, wagons in other.items() if one[0] == pair}


def incidence(rows: Sequence[Sequence[int]], width: int) -> sparse.csr_array:
    """A matrix with a 1 in each row's columns."""
    starts, columns = np.cumsum([0, *map(len, rows)]), _ints(chain.from_iterable(rows))
    return sparse.csr_array((np.ones(len(columns), np.int64), columns, starts), shape=(len(rows), width))


def _ints(values: Any) -> Ints:
    return np.fromiter(values, np.int64)


def _floats(values: Any) -> Floats:
    return np.fromiter(values, np.float64)
