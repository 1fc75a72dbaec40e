"""Recovery on Tehran Line 4 with generated demand, beside the controller's rule and the MILP; and on real feeds.

``python -m benchmarks.recovery PART ...`` runs some of the parts: blockages, command, feeds and small.
"""

import runpy
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean
from typing import Any

from assets.recovery import RECOVERY_TABLES
from assets.steps import run_steps
from benchmarks.harness import MAPPINGS, RAILPLAN, Skipped, measure, print_table, reference_folder, solve_and_judge
from pipelines.recovery import requested
from railplan.demo import write_demo
from railplan.demo.metro import LINE
from railplan.models.recovery.actions import actions
from railplan.models.recovery.checker_passengers import simulate
from railplan.models.recovery.instances import random_case
from railplan.models.recovery.measures import disturbance
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.models.recovery.rule import controllers_rule
from railplan.models.registry import solve
from railplan.models.solving.settings import SolveSettings
from railplan.planning.recovery.lateness import attainable
from railplan.planning.recovery.line import load_line
from railplan.planning.recovery.versions import EFFORT_S
from railplan.project import Project
from railplan.warehouse.workspace import Workspace

PUBLISHED = {"from_station": "Ebn-e Sina", "to_station": "Ferdowsi", "start": "09:50", "end": "10:20"}
DISRUPTIONS = (
    PUBLISHED,
    {"from_station": "Towhid", "to_station": "Shademan", "start": "07:40", "end": "08:05"},
    {"from_station": "Towhid", "to_station": "Shademan", "start": "11:03", "end": "11:13"},
    {"from_station": "Ostad Moin", "to_station": "Meydan-e Azadi", "start": "21:40", "end": "22:10"},
    {"from_station": "Meydan-e Azadi", "to_station": "Eram-e Sabz", "start": "17:10", "end": "17:55"},
    {"from_station": "Shahid Kolahdooz", "to_station": "Nabard", "start": "13:05", "end": "13:25"},
    {"from_station": "Teatr-e Shahr", "to_station": "Meydan-e Enghelab", "start": "12:33", "end": "12:58"},
    {"kind": "one_way", "from_station": "Teatr-e Shahr", "to_station": "Towhid", "start": "11:00", "end": "11:30"},
    {"kind": "delay", "train": "E060", "start": "11:05", "end": "11:20"},
    {"kind": "failure", "train": "W049", "start": "10:00", "end": "10:20"},
)
FEEDS = {
    "caltrain": (
        {"caltrain-gtfs": "timetable"},
        {"from_station": "Palo Alto", "to_station": "Menlo Park", "start": "08:00", "end": "08:30"},
        {"from_station": "Millbrae", "to_station": "San Bruno", "start": "17:10", "end": "17:40"},
    ),
    "tehran": (
        {"tehran-metro/train_timetable_4.xls": "timetable", "tehran-metro/stations.json": "network"},
        PUBLISHED,
    ),
}
"""By the name of its mapping: each reference file's folder under ``data/``, and blockages."""
SMALL_CASES = 14
_PROOF_LIMIT_S = 12
_HEADER = (
    *("Disruption", "Added hours, rule", "Plan", "Saved", "Saved with no extra train", "Peak, rule", "Plan"),
    *("Actions, rule", "Plan", "Extra trains"),
)


def main(parts: tuple[str, ...] = ("blockages", "command", "feeds", "small")) -> None:
    solve(random_case(0), SolveSettings(effort=0.1))  # Compiles the kernels.
    for part in parts:
        with tempfile.TemporaryDirectory() as folder:
            try:
                {"blockages": _blockages, "command": _command, "feeds": _feeds, "small": _small}[part](
                    Path(folder) / part
                )
            except Skipped as reason:
                print(f"Skipped {part}: {reason}")


def _blockages(root: Path) -> None:
    judge = runpy.run_path(str(reference_folder() / "recovery_referee.py"))["judge"]
    write_demo(root, ["metro", "gates", "disruption"])
    run_steps(project := Project.open(root), RECOVERY_TABLES)
    savings: list[tuple[float, float]] = []
    print_table(
        "Against the controller's rule", _HEADER, (beside_the_rule(project, one, judge, savings) for one in DISRUPTIONS)
    )
    with_extras, without = map(mean, zip(*savings, strict=True))
    print(f"\nMean saving: {with_extras:.1%}, and {without:.1%} with no extra train")


def beside_the_rule(
    project: Project, disruption: dict[str, str], judge: Callable[..., Any], savings: list[tuple[float, float]]
) -> list[object]:
    """The referee gives the hours and the peaks. The saving with no extra train is by railplan's own simulation."""
    asked, solver = requested(line=LINE, **disruption), project.settings.recovery.solver(EFFORT_S)
    with Workspace(project, RECOVERY_TABLES) as work:
        problem = attainable(work, load_line(work, LINE, None), asked, solver).problem
    rule, runs = controllers_rule(problem), solve(problem, solver).runs
    assert rule is not None
    (usual, _), (by_rule, rule_peak), (planned, peak) = (
        _refereed(judge, problem, one, valid)
        for one, valid in ((problem.as_planned(), False), (rule.runs, rule.keeps_limits), (runs, True))
    )
    no_extras = problem.model_copy(update={"weights": problem.weights.model_copy(update={"extra_train": 1e6})})
    plain_s = simulate(problem, solve(no_extras, solver).runs).total_s - simulate(problem, problem.trips).total_s
    savings.append(((by_rule - planned) / (by_rule - usual), 1 - plain_s / rule.added_s))
    return [
        f"{str(asked).partition(', ')[2]}, {disruption['start']}-{disruption['end']}",
        f"{(by_rule - usual) / 3600:,.0f}{'' if rule.keeps_limits else ' (limits eased)'}",
        f"{(planned - usual) / 3600:,.0f}",
        *(f"{saving:.1%}" for saving in savings[-1]),
        *(f"{figure:,}" for figure in (rule_peak, peak, len(actions(problem, rule.runs)), len(actions(problem, runs)))),
        disturbance(problem, runs).extra_trains,
    ]


def _refereed(
    judge: Callable[..., Any], problem: RecoveryProblem, runs: tuple[Working, ...], valid: bool
) -> tuple[int, int]:
    """Passengers' total time, and the peak. Runs that should be valid and are not stop the benchmark."""
    figures, faults = judge(problem.model_dump(), {"runs": [run.model_dump() for run in runs]})
    if valid and faults:
        raise RuntimeError(f"The referee rejects a plan for the line {problem.disruption}: {faults[:5]}")
    return figures["wait_s"] + figures["ride_s"], figures["peak_platform_load"]


def _recover(root: Path, disruption: dict[str, str]) -> Any:
    options = [word for name, value in disruption.items() for word in (f"--{name.removesuffix('_station')}", value)]
    return measure(RAILPLAN, "recover", root, *options, allow=(0, 1, 2))


def _command(root: Path) -> None:
    """The first call has to read the files and estimate the demand too."""
    write_demo(root, ["metro", "gates", "disruption"])
    rows = []
    for project, disruption in (("never run", DISRUPTIONS[1]), ("has run", PUBLISHED), ("has run", DISRUPTIONS[4])):
        measured, period = _recover(root, {"line": LINE, **disruption}), f"{disruption['start']}-{disruption['end']}"
        rows.append([project, period, f"{measured.wall_s:.1f}", f"{measured.peak_mb:.0f}"])
        if disruption is PUBLISHED:
            problem = max(root.glob("output/versions/recovery-*/problem.json"), key=lambda path: path.stat().st_mtime)
    print_table("The whole command", ["Project", "Blocked", "Seconds", "Peak MB"], rows)
    header = ["Method", "Status", "Objective", "Seconds", "Peak MB"]
    print_table("The published case, 10 s allowed", header, _at_equal_time(problem))


def _feeds(root: Path) -> None:
    rows = []
    for name, (sources, *disruptions) in FEEDS.items():
        for source, folder in sources.items():
            given, target = reference_folder() / "data" / source, root / name / "data" / folder / Path(source).name
            target.parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if given.is_dir() else shutil.copyfile)(given, target)
        shutil.copyfile(MAPPINGS / f"{name}.toml", root / name / "railplan.toml")
        run_steps(project := Project.open(root / name), RECOVERY_TABLES)
        with Workspace(project, RECOVERY_TABLES) as work:
            [(busiest,)] = work.table("current_stops").aggregate("mode(line)").fetchall()
        for disruption in disruptions:
            said = _recover(root / name, {"line": busiest, **disruption}).output.splitlines()
            outcome = next((line for line in said if "Passengers lose" in line), said[-1])
            rows.append([name, disruption["start"], outcome])
    print_table("Real feeds, with assumed demand", ["Feed", "Blocked at", "Outcome"], rows)


def _small(_: Path) -> None:
    header = ["Seed", "Disruption", "MILP", "Proved bound", "MILP s", "Search", "Search s", "Above the bound"]
    print_table("Small cases", header, map(_small_case, range(SMALL_CASES)))


def _at_equal_time(problem: Path) -> Iterator[list[object]]:
    for method in ("auto", "exact"):
        plan, measured = solve_and_judge(problem, "--method", method, "--time-limit", 10, referee=False)
        objective = "no plan" if plan["objective"] is None else f"{plan['objective']:,.0f}"
        yield [method, plan["status"], objective, f"{measured.wall_s:.1f}", f"{measured.peak_mb:.0f}"]


def _small_case(seed: int) -> list[object]:
    problem, started = random_case(seed), time.perf_counter()
    exact = solve(problem, SolveSettings(method="exact", time_limit=_PROOF_LIMIT_S))
    between = time.perf_counter()
    found = solve(problem, SolveSettings(effort=1))
    times = f"{between - started:.1f}", f"{time.perf_counter() - between:.1f}"
    if not (exact.found and found.found):
        return [seed, problem.disruption, exact.status, "", times[0], found.status, times[1], ""]
    above = f"{(found.objective - exact.bound) / max(exact.bound, 1):.2%}"
    return [
        seed,
        problem.disruption,
        exact.status,
        f"{exact.bound:,.1f}",
        times[0],
        f"{found.objective:,.1f}",
        times[1],
        above,
    ]


if __name__ == "__main__":
    main(*[tuple(sys.argv[1:])] if sys.argv[1:] else ())
