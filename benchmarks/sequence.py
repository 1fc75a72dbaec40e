"""The dispatch sequence: the default search beside the three GRASP variants, HiGHS and CP-SAT at equal time.

    python -m benchmarks.sequence full

gives the peers every seed too, and adds fresh problems from the generator.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks import cpsat, harness
from railplan.models import files
from railplan.models.corridor.problem import CorridorPlan
from railplan.models.sequence.instances import generate
from railplan.models.solving.budget import Deadline

SIZES = ((10, 5), (10, 10), (10, 15), (20, 15), (20, 20), (20, 25), (30, 30), (30, 35), (30, 40))
SEEDS = (0, 1, 2)
GRASP = ("grasp-random", "grasp-falling", "grasp-reactive")
LIMIT_S = 10
LARGE_LIMIT_S = 30

Run = tuple[dict[str, Any], harness.Measured]


def main(sizes: Sequence[tuple[int, int]] = SIZES, limit_s: float = LIMIT_S, full: bool = False) -> None:
    names = [f"sequence-{trains}x{stations}" for trains, stations in sizes]
    _run(harness.case(names[0]), limit_s, "auto", 0)  # Kernels are compiled outside the measured runs.
    peer_seeds = SEEDS if full else SEEDS[:1]
    harness.print_table(
        f"Above the best known value with a limit of {limit_s} s: the search over {len(SEEDS)} seeds, the peers over "
        f"{len(peer_seeds)}. Two one-core solvers run side by side; CP-SAT has the machine to itself.",
        ("Case", "Search, mean", "Search, worst", "Gap to own bound", "Wall s", "Peak MB", *GRASP, "HiGHS", "CP-SAT"),
        (_beside_peers(name, limit_s, peer_seeds) for name in names),
    )
    proofs = (_proof(name) for name, (trains, _) in zip(names, sizes, strict=True) if trains == 10)
    harness.print_table("The exact solver", ("Case", "Status", "Seconds to the last arrival", "Wall s"), proofs)
    fresh = [(*size, limit_s) for size in sizes if full]
    harness.print_table(
        "Generated problems",
        ("Trains x stations", "Limit s", "Status", "Gap to own bound", "Wall s", "Peak MB"),
        _generated([*fresh, (100, 100, LARGE_LIMIT_S * limit_s / LIMIT_S)]),
    )


def _run(path: Path, limit_s: float, method: str, seed: int) -> Run:
    return harness.solve_and_judge(path, "--time-limit", limit_s, "--method", method, "--seed", seed)


def _highs_alone(path: Path, limit_s: float, seed: int) -> Run:
    """The position model, without the search's plan to start from."""
    from railplan.models.sequence import exact

    plan = exact.solve_from(files.read_problem(path), CorridorPlan(status="unknown"), Deadline(limit_s), seed)
    return plan.model_dump(), harness.Measured(0, 0, 0, "")


def _beside_peers(name: str, limit_s: float, peer_seeds: Sequence[int]) -> tuple[object, ...]:
    path, best = harness.case(name), harness.best_known(name)
    solvers: list[tuple[Callable[[int], Run], Sequence[int]]] = [
        (partial(_highs_alone, path, limit_s), peer_seeds),
        (partial(_run, path, limit_s, "auto"), SEEDS),
        *((partial(_run, path, limit_s, method), peer_seeds) for method in GRASP),
    ]
    with ProcessPoolExecutor(2) as pool:
        started = [[pool.submit(solver, seed) for seed in seeds] for solver, seeds in solvers]
        highs, search, *grasps = [[future.result() for future in futures] for futures in started]
    cp_sat = [cpsat.solve_and_judge(path, limit_s, seed) for seed in peer_seeds]

    def above_best(runs: list[Run], summary: Callable[[list[float]], float] = mean) -> str:
        found = [plan["objective"] for plan, _ in runs if plan["objective"] is not None]
        missing = f" ({len(runs) - len(found)} with no plan)" if len(found) < len(runs) else ""
        return f"{summary(found) / best - 1:+.2%}{missing}" if found else "no plan"

    return (
        name,
        above_best(search),
        above_best(search, max),
        f"{mean(_gap(plan) for plan, _ in search):.2%}",
        f"{max(measured.wall_s for _, measured in search):.1f}",
        f"{max(measured.peak_mb for _, measured in search):.0f}",
        *map(above_best, (*grasps, highs, cp_sat)),
    )


def _proof(name: str) -> tuple[object, ...]:
    plan, measured = harness.solve_and_judge(harness.case(name), "--method", "exact", "--time-limit", 120)
    return name, plan["status"], f"{plan['objective']:,.0f}", f"{measured.wall_s:.1f}"


def _generated(cases: Sequence[tuple[int, int, float]]) -> Iterator[tuple[object, ...]]:
    for trains, stations, limit_s in cases:
        with tempfile.TemporaryDirectory() as folder:
            files.write(generate(trains, stations), path := Path(folder) / "problem.json")
            plan, measured = _run(path, limit_s, "auto", 0)
        figures = f"{_gap(plan):.2%}", f"{measured.wall_s:.1f}", f"{measured.peak_mb:.0f}"
        yield f"{trains} x {stations}", f"{limit_s:g}", plan["status"], *figures


def _gap(plan: dict[str, Any]) -> float:
    return 1 - plan["bound"] / plan["objective"]


if __name__ == "__main__":
    main(full=sys.argv[1:] == ["full"])
