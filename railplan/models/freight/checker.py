"""The rules of a freight plan, worked out from the problem alone. It shares no logic with the solvers."""

from collections import defaultdict
from collections.abc import Iterator

from railplan.models.freight.problem import HOURS_TOLERANCE, Demand, Flow, FreightPlan, FreightProblem, Link, Service
from railplan.models.solving.values import Verdict


def check(problem: FreightProblem, plan: FreightPlan) -> Verdict:
    audit = _Audit(problem, plan)
    if unknown := list(audit.unknown_names()):
        return Verdict(None, unknown)
    faults = [fault for flow in plan.flows for fault in audit.itinerary_faults(flow)]
    faults += [*audit.demand_faults(), *audit.train_faults(), *audit.yard_faults(), *audit.link_faults()]
    return Verdict(audit.cost(), faults)


class _Audit:
    def __init__(self, problem: FreightProblem, plan: FreightPlan) -> None:
        self.problem, self.plan = problem, plan
        self.yards = {yard.id: yard for yard in problem.yards}
        self.services = {service.id: service for service in problem.services}
        self.demands: dict[tuple[str, str], Demand] = {demand.ends: demand for demand in problem.demands}

    def unknown_names(self) -> Iterator[str]:
        named = {*self.plan.frequencies, *(name for flow in self.plan.flows for name in flow.services)}
        yield from (f"The problem has no service {name}" for name in sorted(named - set(self.services)))
        yield from (f"The problem has no demand from {f}" for f in self.plan.flows if f.ends not in self.demands)

    def itinerary_faults(self, flow: Flow) -> Iterator[str]:
        demand, legs = self.demands[flow.ends], self._legs(flow)
        subject = f"{flow} by {', '.join(flow.services) or 'no service'}"
        if not _is_count(flow.wagons):
            yield f"{subject}: {flow.wagons} is not a whole number of wagons"
        if [flow.origin, *(leg.path[-1] for leg in legs)] != [*(leg.path[0] for leg in legs), flow.destination]:
            yield f"{subject}: the services do not join up from origin to destination"
        if demand.itineraries and flow.services not in demand.itineraries:
            yield f"{subject}: not one of the pair's listed itineraries"
        hours = sum(link.hours for link in self._links(flow)) + sum(self.yards[s.path[-1]].hours for s in legs[:-1])
        if demand.max_hours is not None and hours > demand.max_hours + HOURS_TOLERANCE:
            yield f"{subject}: takes {hours:.2f} hours, and the limit is {demand.max_hours:g}"

    def demand_faults(self) -> Iterator[str]:
        carried = _totals((flow.ends, flow.wagons) for flow in self.plan.flows)
        for ends, demand in self.demands.items():
            if carried[ends] != demand.wagons:
                yield f"{demand}: {carried[ends]} wagons are carried, and the demand is {demand.wagons}"

    def train_faults(self) -> Iterator[str]:
        loads = _totals((name, flow.wagons) for flow in self.plan.flows for name in flow.services)
        for name, service in self.services.items():
            trains = self.plan.frequencies.get(name, 0)
            if not _is_count(trains):
                yield f"Service {name}: {trains} is not a whole number of trains"
            elif loads[name] > trains * service.max_wagons:
                yield f"Service {name}: {loads[name]} wagons do not fit on {trains} trains of {service.max_wagons}"

    def yard_faults(self) -> Iterator[str]:
        handled = _totals((leg.path[-1], flow.wagons) for flow in self.plan.flows for leg in self._legs(flow))
        for name, yard in self.yards.items():
            if handled[name] > yard.capacity:
                yield f"Yard {name}: handles {handled[name]} wagons, and its capacity is {yard.capacity:g}"

    def link_faults(self) -> Iterator[str]:
        running = self.plan.frequencies.items()
        trains = _totals((link, count) for name, count in running for link in self.problem.route(self.services[name]))
        for link in self.problem.links:
            if trains[link] > 2 * link.train_pairs:
                yield f"Link {link}: carries {trains[link]} trains, and its capacity is {link.train_pairs:g} pairs"

    def cost(self) -> float:
        total = sum(trains * self.services[name].train_cost for name, trains in self.plan.frequencies.items())
        for flow in self.plan.flows:
            haulage = self.problem.wagon_km_cost * sum(link.km for link in self._links(flow))
            total += flow.wagons * (haulage + sum(self.yards[leg.path[-1]].wagon_cost for leg in self._legs(flow)))
        return total

    def _legs(self, flow: Flow) -> list[Service]:
        return [self.services[name] for name in flow.services]

    def _links(self, flow: Flow) -> list[Link]:
        return [link for leg in self._legs(flow) for link in self.problem.route(leg)]


def _is_count(number: float) -> bool:
    return number >= 0 and number == int(number)


def _totals(amounts: Iterator[tuple[object, float]]) -> dict[object, float]:
    totals: dict[object, float] = defaultdict(int)
    for key, amount in amounts:
        totals[key] += amount
    return totals
