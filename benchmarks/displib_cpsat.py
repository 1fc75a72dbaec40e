"""A plain CP-SAT model of a DISPLIB problem, as a peer for the benchmark.

python -m benchmarks.displib_cpsat PROBLEM.json SOLUTION.json SECONDS
"""

import sys
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.cpsat import WORKERS
from railplan.models import files
from railplan.models.dispatch import checker
from railplan.models.dispatch.alone import free_runs
from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem, Event
from railplan.models.dispatch.tables import tables_of
from railplan.models.dispatch.visits import visits_of


class _Peer:
    """A choice for each operation and arc, and an order for each two visits to a resource. Places forbid swaps."""

    def __init__(self, problem: DispatchProblem) -> None:
        self.model, self.tables = cp_model.CpModel(), tables_of(problem)
        operations, earliest = self.tables.operations, free_runs(self.tables)[0].tolist()
        self.count, self.horizon = len(operations), 2 * max(earliest)
        windows = zip(earliest, operations["latest"].clip(max=self.horizon).tolist(), strict=True)
        self.start = [self.model.new_int_var(low, high, "") for low, high in windows]
        self.place = [self.model.new_int_var(0, self.count, "") for _ in operations]
        self.used = [self.model.new_bool_var("") for _ in operations]
        self.arcs = [
            {v: self.model.new_bool_var("") for v in self.tables.successors[first:end].tolist()}
            for first, end in operations[["first_successor", "end_successor"]].tolist()
        ]
        self._routes()
        self._exclusion()
        self.model.minimize(sum(self._cost(cost) for cost in problem.objective))

    def events(self, solver: Any) -> tuple[Event, ...]:
        keyed = [
            (solver.value(self.start[k]), solver.value(self.place[k]), train, k - first - 1)
            for train, (first, end) in enumerate(pairwise(self.tables.outside.tolist()))
            for k in range(first + 1, end)
            if solver.value(self.used[k])
        ]
        return tuple(Event(time=time, train=train, operation=number) for time, _, train, number in sorted(keyed))

    def _routes(self) -> None:
        model, entering = self.model, [list[Any]() for _ in self.arcs]
        for u, (arcs, duration) in enumerate(zip(self.arcs, self.tables.operations["duration"].tolist(), strict=True)):
            model.add(self.used[u] == (sum(entering[u]) if entering[u] else 1))
            if arcs:
                model.add(self.used[u] == sum(arcs.values()))
            for v, goes in arcs.items():
                entering[v].append(goes)
                model.add(self.start[v] >= self.start[u] + duration).only_enforce_if(goes)
                if not duration:
                    model.add(self.place[v] > self.place[u]).only_enforce_if(goes)

    def _exclusion(self) -> None:
        model, (visits, parts, _) = self.model, visits_of(self.tables)
        stays = [self._stay(parts[first:end]) for first, end in visits[["first_part", "end_part"]].tolist()]
        rivals = visits[["train", "end_rival"]].tolist()
        for one, (train, end) in enumerate(rivals):
            for other in (other for other in range(one + 1, end) if rivals[other][0] != train):
                leads = model.new_bool_var("")
                for a, b, order in ((stays[one], stays[other], leads), (stays[other], stays[one], ~leads)):
                    model.add(b["start"] >= a["end"]).only_enforce_if(order, a["made"], b["made"])
                    if a["ties"]:
                        model.add(b["place"] > a["end_place"]).only_enforce_if(order, a["made"], b["made"])

    def _stay(self, parts: Any) -> dict[str, Any]:
        model, (first, *others) = self.model, parts["operation"].tolist()
        stay = {
            "made": model.new_bool_var("") if others else self.used[first],
            "start": model.new_int_var(0, self.horizon, "") if others else self.start[first],
            "place": model.new_int_var(0, self.count, "") if others else self.place[first],
            "end": model.new_int_var(0, 2 * self.horizon, ""),
            "end_place": model.new_int_var(0, self.count, ""),
            "ties": not parts["release"].all(),
        }
        for u, release, _ in parts.tolist():
            if others:
                model.add_implication(self.used[u], stay["made"])
                model.add(stay["start"] <= self.start[u]).only_enforce_if(self.used[u])
                model.add(stay["place"] <= self.place[u]).only_enforce_if(self.used[u])
            for v, goes in self.arcs[u].items():
                model.add(stay["end"] >= self.start[v] + release).only_enforce_if(goes)
                model.add(stay["end_place"] >= self.place[v]).only_enforce_if(goes)
        return stay

    def _cost(self, cost: Any) -> Any:
        model, k = self.model, int(self.tables.outside[cost.train]) + 1 + cost.operation
        delay, pays = model.new_int_var(0, self.horizon, ""), model.new_bool_var("")
        model.add(delay >= self.start[k] - cost.threshold).only_enforce_if(self.used[k])
        model.add(self.start[k] < cost.threshold).only_enforce_if(self.used[k], ~pays)
        return cost.coeff * delay + cost.increment * pays


def solve(problem: DispatchProblem, time_limit: float) -> DispatchPlan:
    peer, solver = _Peer(problem), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = WORKERS
    if solver.solve(peer.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return DispatchPlan(status="unknown")
    events = peer.events(solver)
    return DispatchPlan(status="feasible", objective=checker.objective(problem, events), events=events, displib=True)


if __name__ == "__main__":
    given = files.read_problem(sys.argv[1])
    assert isinstance(given, DispatchProblem)
    files.write(solve(given, float(sys.argv[3])), sys.argv[2])
