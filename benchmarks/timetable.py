"""The timetable with prayer stops: the search beside HiGHS and CP-SAT at equal time, and generated lines at scale."""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks import cpsat, harness
from railplan.models import files
from railplan.models.timetable.instances import generate

CASES = ("timetable-10x50", "timetable-16x50", "timetable-20x50", "timetable-30x50")
WORKED_EXAMPLES = ("timetable-paper-room3", "timetable-paper-room456")
SEEDS = (0, 1, 2)
LIMIT_S = 10
LARGE_LIMIT_S = 25


def main(cases: Sequence[str] = CASES, seeds: Sequence[int] = SEEDS, limit_s: float = LIMIT_S) -> None:
    # Kernels are compiled outside the measured runs.
    harness.solve_and_judge(harness.case(WORKED_EXAMPLES[0]))
    harness.print_table("Worked examples, exact solver", ("Case", "Status", "Minutes", "Wall s"), _worked_examples())
    harness.print_table(
        f"Above the best known value with a limit of {limit_s} s; the search over {len(seeds)} seeds",
        (
            "Case",
            "Search, mean",
            "Search, worst",
            "Gap to own bound",
            "Wall s",
            "Peak MB",
            "HiGHS",
            "CP-SAT",
            "Saved against first station",
        ),
        (_beside_peers(name, seeds, limit_s) for name in cases),
    )
    harness.print_table(
        f"100 trains on 100 stations, generated, with a limit of {LARGE_LIMIT_S} s",
        ("Line", "Status", "Gap to own bound", "Wall s", "Peak MB"),
        _large_lines(),
    )


def _worked_examples() -> Iterator[tuple[object, ...]]:
    for name in WORKED_EXAMPLES:
        plan, measured = harness.solve_and_judge(harness.case(name), "--method", "exact")
        yield name, plan["status"], f"{plan['objective'] / 60:,.0f}", f"{measured.wall_s:.1f}"


def _beside_peers(name: str, seeds: Sequence[int], limit_s: float) -> tuple[object, ...]:
    path, best = harness.case(name), harness.best_known(name)
    runs = [harness.solve_and_judge(path, "--time-limit", limit_s, "--seed", seed) for seed in seeds]
    objectives = [plan["objective"] for plan, _ in runs]
    practice, _ = harness.solve_and_judge(path, "--method", "first-station", "--time-limit", limit_s)
    # A model built in this process would count towards the peak memory of every later run.
    with ProcessPoolExecutor(1) as apart:
        highs = apart.submit(_highs_alone, path, limit_s).result()
    peers = (highs, cpsat.solve_and_judge(path, limit_s)[0]["objective"])
    return (
        name,
        *(f"{objective / best - 1:+.2%}" for objective in (mean(objectives), max(objectives))),
        f"{mean(_gap(plan) for plan, _ in runs):.2%}",
        f"{max(measured.wall_s for _, measured in runs):.1f}",
        f"{max(measured.peak_mb for _, measured in runs):.0f}",
        *("no plan" if objective is None else f"{objective / best - 1:+.2%}" for objective in peers),
        f"{1 - mean(objectives) / practice['objective']:.2%}",
    )


def _highs_alone(path: Path, limit_s: float) -> float | None:
    """The exact model without the search's timetable to start from, and not charged for building it."""
    from railplan.models.solving.budget import Deadline
    from railplan.models.solving.formulations import solve_model
    from railplan.models.timetable import exact

    model = exact.build(files.read_problem(path)).model
    return solve_model(model, Deadline(limit_s)).objective


def _large_lines() -> Iterator[tuple[object, ...]]:
    for label, mixed in (("whole minutes, absolute blocks", False), ("seconds, mixed signalling, 2-4 tracks", True)):
        with tempfile.TemporaryDirectory() as folder:
            files.write(generate(100, 100, mixed=mixed), path := Path(folder) / "problem.json")
            plan, measured = harness.solve_and_judge(path, "--time-limit", LARGE_LIMIT_S)
        gap = "" if plan["objective"] is None else f"{_gap(plan):.2%}"
        yield label, plan["status"], gap, f"{measured.wall_s:.1f}", f"{measured.peak_mb:.0f}"


def _gap(plan: dict[str, Any]) -> float:
    return 1 - plan["bound"] / plan["objective"]
