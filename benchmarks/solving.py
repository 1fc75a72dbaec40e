"""Solving a problem with one of railplan's methods or with a peer, and the tables that the models share."""

import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from statistics import mean
from typing import NamedTuple

from benchmarks import judges
from benchmarks.harness import RAILPLAN, Measured, Size, measure, print_table, scratch, usage
from benchmarks.peers import CP_SAT, HIGHS
from railplan.models import files, registry
from railplan.models.registry import AnyProblem
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import Plan

_SEEDS = (0, 1, 2)


class Run(NamedTuple):
    plan: Plan
    measured: Measured


def compile_kernels(problem: AnyProblem, *methods: str) -> None:
    """So that no timed run has to."""
    for method in ("auto", *methods):
        registry.solve(problem, SolveSettings(method=method, effort=0.1))


def solved(problem: AnyProblem, method: str = "auto", limit_s: float | None = None, seed: int = 0) -> Run:
    """The whole ``railplan solve`` command, or a peer's, and its plan once judged."""
    with scratch() as folder:
        source, out = folder / "problem.json", folder / "plan.json"
        files.write(problem, source)
        if method in (HIGHS, CP_SAT):
            measured = measure(sys.executable, "-m", "benchmarks.peers", method, source, out, limit_s, seed)
        else:
            options = ["--method", method, "--seed", seed, *(["--time-limit", limit_s] if limit_s else [])]
            measured = measure(RAILPLAN, "solve", source, "--out", out, *options, allow=(0, 1))
        if not out.is_file():
            raise RuntimeError(measured.output)
        plan = Plan.model_validate_json(out.read_bytes()) if method == HIGHS else judges.judged(source, out)
    return Run(plan, measured)


def above(objective: float | None, bound: float | None, digits: int = 2) -> str:
    if objective is None:
        return "no plan"
    return f"{round(objective / bound - 1, digits + 2) + 0:.{digits}%}" if bound else "no bound"


def print_alone(title: str, problems: Mapping[str, AnyProblem], method: str, limit_s: float) -> None:
    def row(name: str) -> list[str]:
        plan, measured = solved(problems[name], method, limit_s)
        objective = f"{plan.objective:,.0f}" if plan.found else ""
        return [name, plan.status, objective, above(plan.objective, plan.bound), *usage(measured)]

    header = ("Case", "Status", "Objective (s)", "Above the bound", "Time", "Memory")
    print_table(f"{title}, with a limit of {limit_s:g} s", header, map(row, problems))


def print_beside_peers(problems: Mapping[str, AnyProblem], methods: Sequence[str], size: Size) -> None:
    """The default search beside other methods of the model, HiGHS and CP-SAT, each with the same time."""
    limit_s, seeds, peer_seeds = size.pick(1, 10), size.pick(_SEEDS[:1], _SEEDS), size.pick((0,), (0,), _SEEDS)
    one_core = {HIGHS: peer_seeds, "auto": seeds, **dict.fromkeys(methods, peer_seeds)}

    def row(name: str) -> list[str]:
        with ThreadPoolExecutor(2) as pool:
            started = {
                method: [pool.submit(solved, problems[name], method, limit_s, seed) for seed in own]
                for method, own in one_core.items()
            }
        runs = {method: [future.result() for future in futures] for method, futures in started.items()}
        if find_spec("ortools"):
            runs[CP_SAT] = [solved(problems[name], CP_SAT, limit_s, seed) for seed in peer_seeds]
        search, bound = runs["auto"], max(plan.bound or 0 for plan, _ in runs["auto"])
        peers = (_summary(runs[one], bound) if one in runs else "not installed" for one in (*methods, HIGHS, CP_SAT))
        slowest = max((run.measured for run in search), key=lambda measured: measured.wall_s)
        return [name, _summary(search, bound), _summary(search, bound, max), *usage(slowest), *peers]

    print_table(
        f"Above the proved bound, with a limit of {limit_s} s. Seeds: {len(seeds)} for the search, {len(peer_seeds)} "
        "for each peer",
        ("Trains x stations", "Search, mean", "Search, worst", "Time", "Memory", *methods, HIGHS, CP_SAT),
        map(row, problems),
    )


def _summary(runs: Sequence[Run], bound: float, of: Callable[[list[float]], float] = mean) -> str:
    found = [plan.objective for plan, _ in runs if plan.objective is not None]
    missing = f" ({len(runs) - len(found)} with no plan)" if 0 < len(found) < len(runs) else ""
    return above(of(found) if found else None, bound) + missing
