"""The exact solver: the Pyomo model, with the fast solver's cuts and its formation to start from."""

from collections import Counter

import pyomo.environ as pyo

from railplan.models.freight.fast import DOES_NOT_FIT, form_trains
from railplan.models.freight.formulation import Routing, build
from railplan.models.freight.itineraries import Router
from railplan.models.freight.optimiser import Incumbent
from railplan.models.freight.problem import FreightPlan, FreightProblem
from railplan.models.freight.service_network import Formation, ServiceNetwork
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.settings import SolveSettings

_MOST_LISTED = 300
"""The most itineraries that are listed for one pair."""
_MOST_VARIABLES = 300_000
_BUILDING_VARIABLE_S = 2e-4
_START_SHARE, _DEFAULT_WORK_S = 0.2, 8
_TOO_LARGE = (
    "The exact model is too large to build in the time and memory allowed, so this is the fast solver's result."
)


def solve(problem: FreightProblem, settings: SolveSettings) -> FreightPlan:
    network, deadline = ServiceNetwork.of(problem), Deadline(settings.time_limit)
    start = form_trains(network, Budget(_START_SHARE * settings.work_s(_DEFAULT_WORK_S), deadline), settings.seed)
    plan = start if isinstance(start, FreightPlan) else network.plan(start.formation, start.bound)
    if plan.status in ("feasible", "unknown") and not deadline.passed():
        plan = _improved(network, plan, start if isinstance(start, Incumbent) else None, deadline, settings.seed)
    return plan.model_copy(update={"cut_short": deadline.hit})


def all_routing(network: ServiceNetwork, most_listed: int = _MOST_LISTED) -> Routing:
    """A routing that allows every itinerary. A pair with more than ``most_listed`` is routed service by service."""
    router = Router(network)
    itineraries, unfinished = router.candidates(most_listed)
    unlisted = {pair: router.usable(pair).tolist() for pair in unfinished}
    return Routing([one for one in itineraries if one[0] not in unlisted], unlisted)


def read_formation(model: pyo.ConcreteModel, network: ServiceNetwork, routing: Routing) -> Formation:
    formation = Counter({one: round(model.wagons[place].value) for place, one in enumerate(routing.itineraries)})
    for pair, services in routing.unlisted.items():
        formation.update(_chained(network, pair, {s: round(model.leg_wagons[pair, s].value) for s in services}))
    return dict(+formation)


def _improved(
    network: ServiceNetwork, plan: FreightPlan, start: Incumbent | None, deadline: Deadline, seed: int
) -> FreightPlan:
    routing = all_routing(network)
    variables = len(routing.itineraries) + sum(map(len, routing.unlisted.values()))
    if variables > min(_MOST_VARIABLES, deadline.left_s / _BUILDING_VARIABLE_S):
        return plan.model_copy(update={"explanation": (*plan.explanation, _TOO_LARGE)})
    model = build(network, routing, start.cuts if start else ())
    if start:
        _write_formation(model, network, routing, start.formation)
    outcome = solve_model(model, deadline, seed=seed, warm_start=start is not None)
    deadline.hit |= outcome.cut_short
    formations = [start.formation] if start else []
    if outcome.found and not network.late_pairs(found := read_formation(model, network, routing)):
        formations.append(found)
    if formations:
        return network.plan(min(formations, key=network.cost), max(plan.bound or 0, outcome.bound or 0))
    if outcome.infeasible:
        return FreightPlan(status="infeasible", explanation=(DOES_NOT_FIT, *plan.explanation[1:]))
    return plan


def _write_formation(model: pyo.ConcreteModel, network: ServiceNetwork, routing: Routing, formation: Formation) -> None:
    model.trains.set_values(dict(enumerate(network.trains(formation).tolist())))
    model.wagons.set_values({place: formation.get(one, 0) for place, one in enumerate(routing.itineraries)})
    model.leg_wagons.set_values(dict.fromkeys(model.leg_wagons, 0))
    for (pair, legs), wagons in formation.items():
        for service in legs if pair in routing.unlisted else ():
            model.leg_wagons[pair, service].value += wagons


def _chained(network: ServiceNetwork, pair: int, riding: dict[int, int]) -> Formation:
    """Decompose a pair's flow on single services into itineraries, dropping any cycles."""
    formation: Formation = Counter()
    while sum(formation.values()) < network.wagons[pair]:
        yards, legs = [network.origin[pair]], list[int]()
        while yards[-1] != network.destination[pair] and yards[-1] not in yards[:-1]:
            legs.append(next(s for s, wagons in riding.items() if wagons and network.start[s] == yards[-1]))
            yards.append(network.end[legs[-1]])
        circles = yards[-1] in yards[:-1]
        legs = legs[yards.index(yards[-1]) :] if circles else legs
        wagons = min(riding[leg] for leg in legs)
        riding.update({leg: riding[leg] - wagons for leg in legs})
        if not circles:
            formation[pair, tuple(legs)] += wagons
    return formation
