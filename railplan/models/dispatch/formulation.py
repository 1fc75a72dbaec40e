"""The dispatching problem as a MILP, without the rows that keep trains apart. ``separate`` adds those pair by pair."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from railplan.models.dispatch.alone import free_runs
from railplan.models.dispatch.tables import NEVER, Tables
from railplan.models.solving.formulations import add_rules


class Formulation:
    """Operations are numbered as in ``Tables``. Only plans that cost at most ``most`` are kept.

    ``place`` is an event's place in the plan's list. It forbids swaps, which times alone allow.
    """

    def __init__(self, tables: Tables, most: float | None) -> None:
        self.tables, self.most, self.count = tables, most, len(tables.operations)
        self.durations = tables.operations["duration"].tolist()
        self.releases = [dict(uses[["clock", "release"]].tolist()) for uses in self._spans(tables.uses, "use")]
        self.costs = [
            costs[["threshold", "coeff", "increment"]].tolist() for costs in self._spans(tables.costs, "cost")
        ]
        self.successors = [successors.tolist() for successors in self._spans(tables.successors, "successor")]
        earliest, alone = free_runs(tables)
        self.earliest = earliest.tolist()
        self.latest = self._latest(alone[tables.outside[1:] - 1])
        self.usable = [k for k in range(self.count) if self.earliest[k] <= self.latest[k]]
        self.successors = [[k for k in own if self.earliest[k] <= self.latest[k]] for own in self.successors]
        self.arcs = [(u, v) for u in self.usable for v in self.successors[u]]
        self.exits = set((tables.outside[1:] - 1).tolist())

        self.model = model = pyo.ConcreteModel()
        model.used = pyo.Var(self.usable, domain=pyo.Binary)
        model.goes = pyo.Var(self.arcs, bounds=(0, 1))
        model.start = pyo.Var(self.usable, bounds=lambda _, k: (self.earliest[k], self.latest[k]))
        model.end = pyo.Var(self.usable, bounds=lambda _, k: (0, self.latest_end(k)))
        model.place, model.end_place = (pyo.Var(self.usable, bounds=(0, self.count)) for _ in range(2))
        model.delays, model.choices = pyo.VarList(bounds=(0, max(self.latest))), pyo.VarList(domain=pyo.Binary)
        self.terms: list[Any] = []
        add_rules(model, (one_route, least_durations, operations_end, delay_costs, better_than_known), self)
        model.objective = pyo.Objective(expr=sum(self.terms))
        model.exclusion = pyo.ConstraintList()

    def latest_end(self, operation: int) -> int:
        return int(max((self.latest[k] for k in self.successors[operation]), default=0))

    def shared(self, one: int, other: int) -> set[int]:
        return self.releases[one].keys() & self.releases[other].keys()

    def separate(self, one: int, other: int) -> None:
        """If both operations are used, one ends and is released before the other starts."""
        model, orders = self.model, []
        for first, second in ((one, other), (other, one)):
            release = max(self.releases[first][resource] for resource in self.shared(one, other))
            if first in self.exits or self.earliest[first] + self.durations[first] + release > self.latest[second]:
                continue
            orders.append(leads := model.choices.add())
            big = max(0, self.latest_end(first) + release - self.earliest[second])
            model.exclusion.add(model.start[second] >= model.end[first] + release - big * (1 - leads))
            if not release:
                model.exclusion.add(model.place[second] >= model.end_place[first] + 1 - (self.count + 1) * (1 - leads))
        model.exclusion.add(sum(orders) >= model.used[one] + model.used[other] - 1)

    def _spans(self, items: Any, name: str) -> list[Any]:
        return [items[first:end] for first, end in self.tables.operations[[f"first_{name}", f"end_{name}"]].tolist()]

    def _latest(self, alone: Any) -> list[int]:
        """In a plan whose events are as early as their order allows, none is later than all operations end to end."""
        operations = self.tables.operations
        horizon = int(operations["earliest"].max()) + sum(self.durations)
        horizon += sum(max(releases.values(), default=0) for releases in self.releases)
        latest: list[int] = np.minimum(operations["latest"], horizon).tolist()
        allowed = None if self.most is None else self.most - alone.sum() + alone
        for k in reversed(range(self.count)):
            for threshold, coeff, _ in self.costs[k]:
                if coeff and allowed is not None:
                    latest[k] = min(latest[k], threshold + int(allowed[operations["train"][k]] // coeff))
            if self.successors[k]:
                latest[k] = min(latest[k], max(latest[v] for v in self.successors[k]) - self.durations[k])
            latest[k] = latest[k] if self.earliest[k] <= latest[k] else -NEVER
        return latest


def one_route(milp: Formulation) -> Iterator[Any]:
    model, entering = milp.model, {k: list[Any]() for k in milp.usable}
    for u, v in milp.arcs:
        entering[v].append(model.goes[u, v])
    outside = set(milp.tables.outside.tolist())
    for k in milp.usable:
        yield model.used[k] == (1 if k in outside else sum(entering[k]))
        if k not in milp.exits:
            yield model.used[k] == sum(model.goes[k, v] for v in milp.successors[k])


def least_durations(milp: Formulation) -> Iterator[Any]:
    model = milp.model
    for u, v in milp.arcs:
        big = max(0, milp.latest[u] + milp.durations[u] - milp.earliest[v])
        yield model.start[v] >= model.start[u] + milp.durations[u] - big * (1 - model.goes[u, v])
        yield model.place[v] >= model.place[u] + 1


def operations_end(milp: Formulation) -> Iterator[Any]:
    """An operation ends when its chosen successor starts."""
    model = milp.model
    for u, v in milp.arcs:
        if milp.releases[u]:
            yield model.end[u] >= model.start[v] - milp.latest[v] * (1 - model.goes[u, v])
            yield model.end_place[u] >= model.place[v] - milp.count * (1 - model.goes[u, v])


def delay_costs(milp: Formulation) -> Iterator[Any]:
    model = milp.model
    for k in milp.usable:
        for threshold, coeff, increment in milp.costs[k]:
            if (big := milp.latest[k] - threshold + 1) <= 0:
                continue
            if coeff:
                milp.terms.append(coeff * (delay := model.delays.add()))
                yield delay >= model.start[k] - threshold - big * (1 - model.used[k])
            if increment:
                milp.terms.append(increment * (pays := model.choices.add()))
                yield model.start[k] <= threshold - 1 + big * (pays + 1 - model.used[k])


def better_than_known(milp: Formulation) -> Iterator[Any]:
    if milp.most is not None and milp.terms:
        yield sum(milp.terms) <= milp.most
