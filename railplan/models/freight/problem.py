"""The freight problem and its plan. Wagons, trains and costs are for one day."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from railplan.models.solving.values import Plan, Problem, Value, require_distinct

MOST_YARDS = 1_000
MOST_SERVICES = 500_000
MOST_DEMANDS = 200_000
MEAN_WAIT_H = 12
"""Wagons that arrive evenly wait half a day for a daily train."""
HOURS_TOLERANCE = 1e-9
"""Sums of running times differ by rounding, and an itinerary that takes exactly its limit is on time."""

Cost = Annotated[float, Field(ge=0, le=1e15)]
Costs = Literal["all", "no_yard_cost", "no_fixed_cost"]
Wagons = Annotated[int, Field(ge=0, le=10_000_000)]


class Yard(Value):
    id: str
    wagon_cost: Cost
    """Paid for each wagon at the end of every service that it rides."""
    hours: NonNegativeFloat
    """The time that a wagon spends here between two services."""
    capacity: NonNegativeFloat
    """Wagons handled a day, those that end their journey here included."""


class Link(Value):
    between: tuple[str, str]
    km: NonNegativeFloat
    kmh: PositiveFloat
    train_pairs: NonNegativeFloat
    """Its capacity a day: it can carry twice this many trains, both directions together."""

    @property
    def hours(self) -> float:
        return self.km / self.kmh

    def __str__(self) -> str:
        return " - ".join(self.between)


class Service(Value):
    """Trains that run from the first yard of ``path`` to the last, and exchange no wagons on the way."""

    id: str
    path: tuple[str, ...] = Field(min_length=2)
    train_cost: Cost
    max_wagons: int = Field(gt=0, le=1_000_000)


class Pair(Value):
    origin: str = Field(alias="from")
    destination: str = Field(alias="to")

    @classmethod
    def between(cls, origin: str, destination: str, **fields: object) -> Self:
        return cls.model_validate({"from": origin, "to": destination, **fields})

    @property
    def ends(self) -> tuple[str, str]:
        return self.origin, self.destination

    def __str__(self) -> str:
        return f"{self.origin} to {self.destination}"


class Demand(Pair):
    wagons: Wagons
    max_hours: NonNegativeFloat | None = None
    empty_wagons: Wagons = Field(0, exclude_if=lambda wagons: not wagons)
    """How many of ``wagons`` run empty."""
    itineraries: tuple[tuple[str, ...], ...] = Field((), exclude_if=lambda listed: not listed)
    """The only chains of services that the wagons may ride. With none listed, they may ride any."""


class FreightProblem(Problem):
    model: Literal["freight"] = "freight"
    wagon_km_cost: Cost
    yards: tuple[Yard, ...] = Field(min_length=1, max_length=MOST_YARDS)
    links: tuple[Link, ...]
    services: tuple[Service, ...] = Field(max_length=MOST_SERVICES)
    demands: tuple[Demand, ...] = Field(max_length=MOST_DEMANDS)

    @staticmethod
    def plan_type() -> type["FreightPlan"]:
        return FreightPlan

    def route(self, service: Service) -> list[Link]:
        """The links that a service runs over, in order."""
        return [self._link_between[frozenset(ends)] for ends in pairwise(service.path)]

    def changed(self, **fields: object) -> Self:
        """The same problem with other values in those fields."""
        return type(self).model_validate({name: getattr(self, name) for name in type(self).model_fields} | fields)

    def counting(self, costs: Costs) -> Self:
        """One of the model's three variants: the same problem with that kind of cost at zero."""
        if costs == "no_yard_cost":
            return self.changed(yards=[yard.model_copy(update={"wagon_cost": 0.0}) for yard in self.yards])
        if costs == "no_fixed_cost":
            return self.changed(services=[one.model_copy(update={"train_cost": 0.0}) for one in self.services])
        return self

    @cached_property
    def _link_between(self) -> dict[frozenset[str], Link]:
        return {frozenset(link.between): link for link in self.links}

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        require_distinct((yard.id for yard in self.yards), "the yard {} is given twice")
        require_distinct((" - ".join(sorted(link.between)) for link in self.links), "the link {} is given twice")
        require_distinct((service.id for service in self.services), "the service {} is given twice")
        require_distinct(map(str, self.demands), "the demand from {} is given twice")
        services, yards = {service.id: service for service in self.services}, {yard.id for yard in self.yards}
        self._check_links(yards)
        for service in self.services:
            self._check_service(service)
        for demand in self.demands:
            _check_demand(demand, yards, services)
        return self

    def _check_links(self, yards: set[str]) -> None:
        for link in self.links:
            _require_yards(f"the link {link}", link.between, yards)
        reached = {yard for link in self.links for yard in link.between}
        if alone := sorted(yards - reached):
            raise ValueError(f"no link reaches the yard {', '.join(alone)}: add a link, or remove the yard")

    def _check_service(self, service: Service) -> None:
        if len(set(service.path)) < len(service.path):
            raise ValueError(f"the service {service.id} passes a yard twice")
        for here, there in pairwise(service.path):
            if frozenset((here, there)) not in self._link_between:
                raise ValueError(f"the service {service.id} runs from {here} to {there}, but no link joins them")


class Flow(Pair):
    """The wagons of a pair that ride one itinerary."""

    services: tuple[str, ...]
    wagons: int | float


class FreightPlan(Plan):
    frequencies: dict[str, int | float] = Field(default_factory=dict)
    """Trains a day on each service that runs. Fractions are accepted here so that the checker can report them."""
    flows: tuple[Flow, ...] = ()


def _require_yards(subject: str, ends: tuple[str, str], yards: set[str]) -> None:
    for end in ends:
        if end not in yards:
            raise ValueError(f"{subject} names {end}, which is not a yard")
    if ends[0] == ends[1]:
        raise ValueError(f"{subject} ends where it starts")


def _check_demand(demand: Demand, yards: set[str], services: dict[str, Service]) -> None:
    if demand.wagons or demand.origin != demand.destination:
        _require_yards(f"the demand from {demand}", demand.ends, yards)
    if demand.empty_wagons > demand.wagons:
        raise ValueError(f"the demand from {demand} has more empty wagons than wagons")
    for itinerary in demand.itineraries:
        subject, visited = f"the itinerary {', '.join(itinerary)} from {demand}", [demand.origin]
        for name in itinerary:
            if name not in services:
                raise ValueError(f"{subject} names {name}, which is not a service")
            if services[name].path[0] != visited[-1]:
                raise ValueError(f"{subject} is broken: {name} does not start at {visited[-1]}")
            visited.append(services[name].path[-1])
        if visited[-1] != demand.destination or len(set(visited)) < len(visited):
            raise ValueError(f"{subject} must end at {demand.destination} and change trains at no yard twice")
