"""The freight tables as a problem: for today's network, or with one proposal."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from railplan.errors import BadInput, explain
from railplan.models.freight.problem import Demand, FreightProblem, Link, Service, Yard
from railplan.models.freight.routes import Route, RouteMap
from railplan.notation.names import find_name
from railplan.settings.freight import FreightSettings
from railplan.warehouse.workspace import Workspace

Row = Mapping[str, Any]

UNLIMITED = 1e15
"""Stands for a capacity that the files do not give, since a problem needs a number for each."""


def fixed_costs(route: Sequence[Link], settings: FreightSettings) -> dict[str, float]:
    """What one train costs over those links, by kind."""
    km, hours = sum(link.km for link in route), sum(link.hours for link in route)
    return {
        "crew": settings.crew_hour_cost * hours,
        "fuel": settings.fuel_km_cost * km,
        "maintenance": settings.maintenance_km_cost * km,
        "train_start": settings.train_start_cost,
    }


def proposals(work: Workspace) -> list[str]:
    return sorted({link["proposal"] for link in work.records("given_links")} - {None})


@dataclass(frozen=True)
class FreightCase:
    """Builds the problem for today's network, or for that network with the named proposal."""

    work: Workspace
    proposal: str | None = None

    @property
    def settings(self) -> FreightSettings:
        return self.work.settings.freight

    @cached_property
    def problem(self) -> FreightProblem:
        """The problem with every kind of cost counted, whichever variant is minimised."""
        try:
            links = self._links(None) | self.proposed_links
            routes = RouteMap(list(links.values()))
            return FreightProblem(
                wagon_km_cost=self.settings.wagon_km_cost,
                yards=tuple(map(self._yard, routes.yards)),
                links=tuple(links.values()),
                services=tuple(self._services(routes)),
                demands=tuple(self._demands(routes)),
            )
        except ValidationError as error:
            raise BadInput(explain(error, "data/freight", {})) from None

    @cached_property
    def proposed_links(self) -> dict[frozenset[str], Link]:
        """A proposed link replaces an existing one that has the same ends."""
        return self._links(self.proposal) if self.proposal else {}

    @cached_property
    def given_yards(self) -> dict[str, Row]:
        return {row["yard"]: row for row in self.work.records("given_yards")}

    def _links(self, proposal: str | None) -> dict[frozenset[str], Link]:
        rows = [row for row in self.work.records("given_links") if row["proposal"] == proposal]
        links = (
            Link(
                between=(row["from_yard"], row["to_yard"]),
                km=row["km"],
                kmh=_given(row, "kmh", self.settings.kmh),
                train_pairs=_given(row, "train_pairs", UNLIMITED),
            )
            for row in rows
        )
        return {frozenset(link.between): link for link in links}

    def _yard(self, name: str) -> Yard:
        row = self.given_yards.get(name, {})
        return Yard(
            id=name,
            wagon_cost=_given(row, "wagon_cost", self.settings.yard_wagon_cost),
            hours=_given(row, "hours", self.settings.yard_hours),
            capacity=_given(row, "capacity", UNLIMITED),
        )

    def _services(self, routes: RouteMap) -> Iterable[Service]:
        """A proposal keeps all of today's services, and adds generated ones that use it."""
        today = RouteMap(list(self._links(None).values())) if self.proposal else routes
        reach = self.settings.routes, self.settings.max_detour_pct / 100
        listed = self.work.records("given_services")
        services = {
            row["service"]: self._service(row["service"], self._path(row, today), routes, row) for row in listed
        }
        paths = [] if listed else list(today.paths(*reach))
        if self.proposal:
            proposed = set(self.proposed_links.values())
            paths += [path for path in routes.paths(*reach) if not proposed.isdisjoint(routes.links(path))]
        for path in dict.fromkeys(paths):
            name = "-".join(path)
            while name in services:
                name += "'"
            services[name] = self._service(name, path, routes, {})
        return services.values()

    def _service(self, name: str, path: Route, routes: RouteMap, row: Row) -> Service:
        cost = round(sum(fixed_costs(routes.links(path), self.settings).values()), 6)
        length = _given(row, "max_wagons", self.settings.max_wagons)
        return Service(id=name, path=path, train_cost=_given(row, "train_cost", cost), max_wagons=int(length))

    def _path(self, row: Row, routes: RouteMap) -> Route:
        yards = self._names(row, "path", routes.yards, "a yard that today's links reach")
        path = routes.through(yards)
        if path is None or len(set(path)) < max(len(path), 2):
            raise BadInput(f"{_place(row)}: no route leads from yard to yard of {row['path']!r} and passes none twice")
        return path

    def _demands(self, routes: RouteMap) -> list[Demand]:
        listed = defaultdict(list)
        services = [row["service"] for row in self.work.records("given_services")]
        for row in self.work.records("given_itineraries"):
            listed[row["origin"], row["destination"]].append(self._names(row, "services", services, "a listed service"))
        demands = []
        for row in self.work.records("given_demand"):
            ends = row["origin"], row["destination"]
            if unreached := sorted(set(ends) - set(routes.yards)):
                raise BadInput(f"Only a proposed link reaches {unreached[0]}, so its demand cannot be planned here")
            demands.append(
                Demand.between(*ends, wagons=row["wagons"], max_hours=row["max_hours"], itineraries=listed[ends])
            )
        return routes.with_empties(demands) if self.settings.return_empties else demands

    def _names(self, row: Row, column: str, known: Sequence[str], kind: str) -> list[str]:
        """A list in one cell. Names may hold hyphens and commas, so those are delimiters only as a last resort."""
        aliases, text = self.work.settings.input.aliases, row[column]
        marks = next((m for m in (r"-?>|→|[;|]", "[,،]", " [-–] ") if re.search(m, text)), "[-–]")
        parts = [text] if find_name(text, known, aliases) else [part.strip() for part in re.split(marks, text)]
        names = [find_name(part, known, aliases) for part in parts]
        if None in names:
            raise BadInput(f"{_place(row)}: {parts[names.index(None)]!r} is not {kind}; write {column} as A > B > C")
        return [name for name in names if name]


def _given(row: Row, column: str, otherwise: float) -> float:
    return otherwise if row.get(column) is None else float(row[column])


def _place(row: Row) -> str:
    return f"{row['file']}, row {row['row']}"
