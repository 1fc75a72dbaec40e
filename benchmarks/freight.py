"""Freight train formation beside a plain path formulation in HiGHS, at the same time limits."""

from collections.abc import Iterator, Sequence

from assets.steps import run_steps
from benchmarks.harness import Size, print_table, scratch, usage
from benchmarks.peers import HIGHS
from benchmarks.solving import above, compile_kernels, solved
from railplan.demo import write_demo
from railplan.models.freight.instances import generate
from railplan.models.freight.problem import FreightProblem
from railplan.planning.freight.problem import FreightCase, proposals
from railplan.project import Project
from railplan.warehouse.workspace import Workspace

_GIVEN = ("given_yards", "given_links", "given_demand", "given_services", "given_itineraries")
_HEADER = ("Network", "Limit", "Solver", "Status", "Cost a day", "Above the bound", "Time", "Memory")

Case = tuple[str, FreightProblem, str, float]
"""A network's name and problem, railplan's method, and the seconds that it and the peer have."""


def iran(size: Size) -> None:
    today, linked = _demo_networks()
    cases = [(*today, "auto", 5), (*linked, "auto", 5), (*today, "exact", 25), (*linked, "exact", 25)]
    _print("The demo's Iranian network", size.pick([(*today, "auto", 1)], cases[:3], cases))


def generated(size: Size) -> None:
    limits_s = size.pick({5: 1}, {20: 30, 40: 15})
    _print("Generated networks", [(f"{n} yards", generate(n), "auto", limit_s) for n, limit_s in limits_s.items()])


def _demo_networks() -> list[tuple[str, FreightProblem]]:
    with scratch() as root:
        write_demo(root, ["freight"])
        run_steps(project := Project.open(root), _GIVEN)
        with Workspace(project, _GIVEN) as work:
            names = {None: "Today's", **{proposal: f"With {proposal}" for proposal in proposals(work)}}
            return [(name, FreightCase(work, proposal).problem) for proposal, name in names.items()]


def _print(title: str, cases: Sequence[Case]) -> None:
    compile_kernels(generate(8))
    print_table(title, _HEADER, (row for case in cases for row in _rows(*case)))


def _rows(name: str, problem: FreightProblem, method: str, limit_s: float) -> Iterator[list[str]]:
    """Both solvers are set against the higher of their two bounds."""
    runs = {solver: solved(problem, solver, limit_s) for solver in (method, HIGHS)}
    bound = max(plan.bound or 0 for plan, _ in runs.values())
    for solver, (plan, measured) in runs.items():
        status, cost = plan.status + ", cut short" * plan.cut_short, f"{plan.objective:,.0f}" if plan.found else ""
        yield [name, f"{limit_s:g} s", solver, status, cost, above(plan.objective, bound, 3), *usage(measured)]


PARTS = (iran, generated)
