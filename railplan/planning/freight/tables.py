"""A freight plan as the tables and KPIs of its version."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railplan.models.freight.problem import MEAN_WAIT_H, Flow, FreightPlan, Service
from railplan.planning.freight.problem import UNLIMITED, FreightCase, fixed_costs
from railplan.warehouse.versions import Kpi

Row = dict[str, Any]

DAYS_A_YEAR = 365


class _Journey(NamedTuple):
    flow: Flow
    number: int
    legs: list[Service]
    km: float
    hours: float


def share_pct(part: float, whole: float) -> float | None:
    """None if the whole is zero or unlimited."""
    return round(100 * part / whole, 2) if 0 < whole != UNLIMITED else None


def limit(given: float) -> float | None:
    return None if given == UNLIMITED else given


def ranks(costs: Sequence[float]) -> list[int]:
    """1 for the dearest. Equal costs keep their order."""
    order = {place: rank for rank, place in enumerate(sorted(range(len(costs)), key=lambda n: -costs[n]), 1)}
    return [order[place] for place in range(len(costs))]


def economic_length(wagons: int, train_cost: float, wagon_hour_cost: float) -> int:
    """With n trains a day a service costs ``n * train_cost + wagons * wagon_hour_cost * 12 / n``."""
    waiting = wagons * wagon_hour_cost * MEAN_WAIT_H
    ideal = min(math.sqrt(waiting / train_cost), wagons) if train_cost else wagons
    trains = min(max(math.floor(ideal), 1), max(math.ceil(ideal), 1), key=lambda n: n * train_cost + waiting / n)
    return math.ceil(wagons / trains)


class PlanTables:
    def __init__(self, case: FreightCase, plan: FreightPlan) -> None:
        self.case, self.problem = case, case.problem
        self.yards = {yard.id: yard for yard in self.problem.yards}
        self.trains = {s: int(plan.frequencies[s.id]) for s in self.problem.services if s.id in plan.frequencies}
        self.journeys = list(self._journeys(plan))
        self.riders: dict[Service, list[_Journey]] = defaultdict(list)
        for journey in self.journeys:
            for leg in journey.legs:
                self.riders[leg].append(journey)
        self.loads = {service: int(sum(j.flow.wagons for j in self.riders[service])) for service in self.trains}
        self.costs = self._costs()

    def tables(self) -> dict[str, list[Row]]:
        return {
            "freight_services": [self._service(service) for service in self.trains],
            "freight_service_lengths": list(self._least_lengths()),
            "freight_itineraries": [self._itinerary(journey) for journey in self.journeys],
            "freight_make_up": [row for service in self.trains for row in self._make_up(service)],
            "freight_yards": list(self._yards()),
            "freight_links": list(self._links()),
            "freight_costs": list(self._costs_by_kind()),
            "freight_fixed_costs": [row for service in self.trains for row in self._fixed_split(service)],
            "freight_pairs": list(self._pairs()),
        }

    def kpis(self) -> dict[str, Kpi]:
        cost, currency = sum(self.costs.values()), self.case.settings.currency
        wagons = sum(demand.wagons for demand in self.problem.demands)
        places = sum(service.max_wagons * trains for service, trains in self.trains.items())
        return {
            "daily_cost": Kpi(round(cost, 2), currency),
            "annual_cost": Kpi(round(DAYS_A_YEAR * cost, 2), currency),
            "services": Kpi(len(self.trains), "services"),
            "trains": Kpi(sum(self.trains.values()), "trains a day"),
            "train_km": Kpi(sum(n * self._km(service) for service, n in self.trains.items()), "km a day"),
            "wagons": Kpi(wagons, "wagons a day"),
            "empty_wagons": Kpi(sum(demand.empty_wagons for demand in self.problem.demands), "wagons a day"),
            "wagon_km": Kpi(sum(j.flow.wagons * j.km for j in self.journeys), "km a day"),
            "wagons_reclassified": Kpi(sum(self.loads.values()) - wagons, "wagons a day"),
            "train_use_pct": Kpi(100 * sum(self.loads.values()) / places, "per cent"),
            "mean_transit_h": Kpi(sum(j.flow.wagons * j.hours for j in self.journeys) / wagons, "hours"),
        }

    def _journeys(self, plan: FreightPlan) -> Iterator[_Journey]:
        services, counted = {service.id: service for service in self.trains}, Counter[tuple[str, str]]()
        for flow in sorted(plan.flows, key=lambda flow: (-flow.wagons, flow.services)):
            counted[flow.ends] += 1
            legs = [services[name] for name in flow.services]
            hours = sum(map(self._hours, legs)) + sum(self.yards[leg.path[0]].hours for leg in legs[1:])
            yield _Journey(flow, counted[flow.ends], legs, sum(map(self._km, legs)), hours)

    def _service(self, service: Service) -> Row:
        trains, wagons = self.trains[service], self.loads[service]
        return {
            "service": service.id,
            "origin": service.path[0],
            "destination": service.path[-1],
            "path": " > ".join(service.path),
            "km": round(self._km(service), 3),
            "hours": round(self._hours(service), 3),
            "trains": trains,
            "wagons": wagons,
            "max_wagons": service.max_wagons,
            "use_pct": share_pct(wagons, trains * service.max_wagons),
            "train_cost": service.train_cost,
            "economic_wagons": economic_length(wagons, service.train_cost, self.case.settings.wagon_hour_cost),
        }

    def _least_lengths(self) -> Iterator[Row]:
        """Shorter trains are more trains, and the link with the fewest spare paths limits those."""
        spare = {link: math.floor(2 * link.train_pairs) for link in self.problem.links}
        for service, trains in self.trains.items():
            for link in self.problem.route(service):
                spare[link] -= trains
        for service, trains in self.trains.items():
            fullest, wagons = min(self.problem.route(service), key=spare.__getitem__), self.loads[service]
            least = math.ceil(wagons / (trains + spare[fullest]))
            yield {
                "service": service.id,
                "least_wagons": least,
                "trains": math.ceil(wagons / least),
                "limiting_link": str(fullest) if least > 1 else None,
            }

    def _itinerary(self, journey: _Journey) -> Row:
        return _named(journey) | {
            "services": " > ".join(journey.flow.services),
            "changes_at": " > ".join(leg.path[0] for leg in journey.legs[1:]) or None,
            "wagons": journey.flow.wagons,
            "km": round(journey.km, 3),
            "hours": round(journey.hours, 3),
        }

    def _make_up(self, service: Service) -> Iterator[Row]:
        """The service's wagons in blocks by their next service, cut into trains of even length."""
        onward = [(j.flow.services[j.legs.index(service) + 1 :], j) for j in self.riders[service]]
        each, longer = divmod(self.loads[service], self.trains[service])
        train = spare = position = 0
        for later, journey in sorted(onward, key=lambda one: (one[0], one[1].flow.ends)):
            left = int(journey.flow.wagons)
            while left:
                if not spare:
                    train, spare, position = train + 1, each + (train < longer), 0
                wagons = min(left, spare)
                left, spare, position = left - wagons, spare - wagons, position + 1
                place = {"service": service.id, "train": train, "position": position}
                yield place | _named(journey) | {"wagons": wagons, "next_service": later[0] if later else None}

    def _yards(self) -> Iterator[Row]:
        formed, handled, ending = Counter[str](), Counter[str](), Counter[str]()
        for service, trains in self.trains.items():
            formed[service.path[0]] += trains
            handled[service.path[-1]] += self.loads[service]
        for demand in self.problem.demands:
            ending[demand.destination] += demand.wagons
        for name, yard in self.yards.items():
            given = self.case.given_yards.get(name, {})
            yield {
                "yard": name,
                "latitude": given.get("latitude"),
                "longitude": given.get("longitude"),
                "trains_formed": formed[name],
                "wagons_handled": handled[name],
                "wagons_reclassified": handled[name] - ending[name],
                "capacity": limit(yard.capacity),
                "use_pct": share_pct(handled[name], yard.capacity),
            }

    def _links(self) -> Iterator[Row]:
        services_on = defaultdict(list)
        for service in self.trains:
            for link in self.problem.route(service):
                services_on[link].append(service)
        for link in self.problem.links:
            trains = sum(self.trains[service] for service in services_on[link])
            yield {
                "from_yard": link.between[0],
                "to_yard": link.between[1],
                "km": link.km,
                "trains": trains,
                "wagons": sum(self.loads[service] for service in services_on[link]),
                "train_pairs": limit(link.train_pairs),
                "use_pct": share_pct(trains / 2, link.train_pairs),
                "proposed": frozenset(link.between) in self.case.proposed_links,
            }

    def _costs(self) -> dict[str, float]:
        costs: dict[str, float] = defaultdict(float)
        for service, wagons in self.loads.items():
            costs["haulage"] += wagons * self.problem.wagon_km_cost * self._km(service)
            costs["yard_handling"] += wagons * self.yards[service.path[-1]].wagon_cost
            for kind, share in self._fixed_shares(service).items():
                costs[kind] += share * self.trains[service] * service.train_cost
        return costs

    def _costs_by_kind(self) -> Iterator[Row]:
        total = sum(self.costs.values())
        for kind, cost in self.costs.items():
            daily, annual, share = round(cost, 2), round(DAYS_A_YEAR * cost, 2), share_pct(cost, total)
            yield {"kind": kind, "daily_cost": daily, "annual_cost": annual, "share_pct": share}

    def _fixed_shares(self, service: Service) -> dict[str, float]:
        """A listed service's own cost is split in the same proportions as a generated one's."""
        parts = fixed_costs(self.problem.route(service), self.case.settings)
        whole = sum(parts.values())
        return {kind: part / whole for kind, part in parts.items()} if whole else {"train_start": 1.0}

    def _fixed_split(self, service: Service) -> Iterator[Row]:
        for kind, share in self._fixed_shares(service).items():
            cost = round(share * self.trains[service] * service.train_cost, 2)
            yield {"service": service.id, "kind": kind, "daily_cost": cost, "share_pct": share_pct(share, 1)}

    def _pairs(self) -> Iterator[Row]:
        costs: dict[tuple[str, str], float] = defaultdict(float)
        hours: dict[tuple[str, str], float] = defaultdict(float)
        for journey in self.journeys:
            costs[journey.flow.ends] += journey.flow.wagons * sum(map(self._cost_a_wagon, journey.legs))
            hours[journey.flow.ends] = max(hours[journey.flow.ends], journey.hours)
        demands, total = self.problem.demands, sum(costs.values())
        for demand, rank in zip(demands, ranks([round(costs[d.ends], 2) for d in demands]), strict=True):
            yield {
                "origin": demand.origin,
                "destination": demand.destination,
                "rank": rank,
                "wagons": demand.wagons,
                "empty_wagons": demand.empty_wagons,
                "hours": round(hours[demand.ends], 3),
                "max_hours": demand.max_hours,
                "daily_cost": round(costs[demand.ends], 2),
                "share_pct": share_pct(costs[demand.ends], total),
            }

    def _cost_a_wagon(self, service: Service) -> float:
        own = self.problem.wagon_km_cost * self._km(service) + self.yards[service.path[-1]].wagon_cost
        return own + self.trains[service] * service.train_cost / self.loads[service]

    def _km(self, service: Service) -> float:
        return sum(link.km for link in self.problem.route(service))

    def _hours(self, service: Service) -> float:
        return sum(link.hours for link in self.problem.route(service))


def _named(journey: _Journey) -> Row:
    return {"origin": journey.flow.origin, "destination": journey.flow.destination, "itinerary": journey.number}
