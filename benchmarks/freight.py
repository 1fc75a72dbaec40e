"""Freight train formation beside a plain path formulation in HiGHS, at the same time limits."""

import json
import math
import random
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.harness import Measured, best_known, case, measure, print_table, solve_and_judge
from railplan.models import files
from railplan.models.freight.problem import Demand, FreightProblem, Link, Service, Yard
from railplan.models.freight.routes import RouteMap

CASES = (("freight-iran", 5), ("freight-iran-new-link", 5), ("freight-20-yards", 30))
PROOF_LIMIT_S = 25
GENERATED_YARDS, GENERATED_LIMIT_S = 40, 15
_PEER_ITINERARIES = 40
_HEADER = ("Case", "Limit", "Solver", "Status", "Cost a day", "Against best known", "Gap to bound", "Time", "Memory")


def generated_network(yard_count: int, seed: int = 0, limits: bool = True) -> FreightProblem:
    """Yards scattered over 1,500 km, each joined to the nearest before it, and a fifth of them to a second."""
    draw = random.Random(seed)
    places = {f"Y{n}": (draw.uniform(0, 1500), draw.uniform(0, 1500)) for n in range(yard_count)}
    names, links = list(places), []
    for count, name in enumerate(names):
        nearest = sorted((math.dist(places[name], places[other]), other) for other in names[:count])
        for km, other in nearest[: 1 + (draw.random() < 0.2)]:
            links.append(Link(between=(other, name), km=round(km) + 20, kmh=40, train_pairs=3 * yard_count))
    routes, services, least_km = RouteMap(links), [], dict[tuple[str, str], float]()
    for path in routes.paths(most=2, detour=0.3):
        km = sum(link.km for link in routes.links(path))
        least_km.setdefault((path[0], path[-1]), km)
        services.append(Service(id="-".join(path), path=path, train_cost=100_000 + 2238 * km, max_wagons=30))
    demands = [
        Demand.between(*ends, wagons=math.ceil(draw.expovariate(1 / 12)), max_hours=km / 40 + 20 if limits else None)
        for ends, km in least_km.items()
        if draw.random() < 0.4
    ]
    return FreightProblem(
        wagon_km_cost=20,
        yards=tuple(Yard(id=name, wagon_cost=4000, hours=6, capacity=30 * yard_count) for name in names),
        links=tuple(links),
        services=tuple(services),
        demands=tuple(demands),
    )


def solve_plainly(problem_file: str, limit_s: float) -> dict[str, Any]:
    """The paper's model over each pair's cheapest itineraries, with no cuts and no start."""
    from railplan.models.freight.formulation import Routing, build
    from railplan.models.freight.itineraries import Router
    from railplan.models.freight.service_network import ServiceNetwork
    from railplan.models.solving.budget import Deadline
    from railplan.models.solving.formulations import solve_model
    from railplan.models.solving.values import status_of

    network = ServiceNetwork.of(files.read_problem(problem_file))
    itineraries, unfinished = Router(network).candidates(_PEER_ITINERARIES)
    outcome = solve_model(build(network, Routing(itineraries, {})), Deadline(limit_s))
    bound = None if unfinished else outcome.bound
    status = "unknown" if outcome.objective is None else status_of(outcome.objective, bound)
    return {"status": status, "objective": outcome.objective, "bound": bound}


def _row(name: str, limit_s: float, solver: str, best: float | None, plan: dict[str, Any], run: Measured) -> list[str]:
    cost, bound = plan["objective"], plan["bound"]
    return [
        *(name, f"{limit_s:g} s", solver, plan["status"] + ", cut short" * plan.get("cut_short", False)),
        f"{cost:,.0f}" if cost else "",
        f"{cost / best - 1:+.3%}" if cost and best else "",
        f"{1 - bound / cost:.3%}" if cost and bound else "",
        *(f"{run.wall_s:.1f} s", f"{run.peak_mb:.0f} MB"),
    ]


def _rows(name: str, problem: Path, limit_s: float, best: float | None, methods: Sequence[str]) -> Iterator[list[str]]:
    for method in methods:
        if method == "plain":
            run = measure(sys.executable, "-m", "benchmarks.freight", problem, limit_s)
            yield _row(name, limit_s, "plain HiGHS", best, json.loads(run.output.splitlines()[-1]), run)
        else:
            yield _row(
                name, limit_s, method, best, *solve_and_judge(problem, "--method", method, "--time-limit", limit_s)
            )


def _all_rows(folder: Path) -> Iterator[list[str]]:
    for name, limit_s in CASES:
        yield from _rows(name, case(name), limit_s, best_known(name), ("auto", "plain"))
    for name, _ in CASES[:2]:
        yield from _rows(name, case(name), PROOF_LIMIT_S, best_known(name), ("exact", "plain"))
    files.write(generated_network(GENERATED_YARDS), problem := folder / "generated.json")
    yield from _rows(f"generated, {GENERATED_YARDS} yards", problem, GENERATED_LIMIT_S, None, ("auto", "plain"))


def main() -> None:
    # Compile the kernels before anything is timed.
    solve_and_judge(case(CASES[0][0]), "--effort", 0.1)
    with tempfile.TemporaryDirectory() as folder:
        print_table("Freight train formation; times include start-up", _HEADER, _all_rows(Path(folder)))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(solve_plainly(sys.argv[1], float(sys.argv[2]))))
    else:
        main()
