"""Recovery on Tehran Line 4 with generated demand, beside the controller's rule and the MILP; and on real feeds."""

import runpy
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import mean

from assets.recovery import RECOVERY_TABLES
from assets.steps import run_steps
from benchmarks import judges
from benchmarks.harness import MAPPINGS, RAILPLAN, Measured, Size, data_set, measure, print_table, scratch, usage
from benchmarks.projects import project_of
from benchmarks.solving import solved
from pipelines.recovery import requested
from railplan.demo import write_demo
from railplan.demo.metro import LINE
from railplan.models.files import read_problem
from railplan.models.recovery.actions import actions
from railplan.models.recovery.checker import check
from railplan.models.recovery.checker_passengers import simulate
from railplan.models.recovery.instances import random_case
from railplan.models.recovery.measures import disturbance
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Working
from railplan.models.recovery.rule import controllers_rule
from railplan.models.registry import AnyProblem, solve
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
_CALTRAIN_BLOCKAGES = (
    {"from_station": "Palo Alto", "to_station": "Menlo Park", "start": "08:00", "end": "08:30"},
    {"from_station": "Millbrae", "to_station": "San Bruno", "start": "17:10", "end": "17:40"},
)
_DEMO_PARTS = ("metro", "gates", "disruption")
_PROOF_LIMIT_S = 12
_HEADER = (
    *("Disruption", "Added hours, rule", "Plan", "Saved", "Saved with no extra train", "Peak, rule", "Plan"),
    *("Actions, rule", "Plan", "Extra trains"),
)


def blockages(size: Size) -> None:
    savings: list[tuple[float, float]] = []
    with scratch() as root:
        write_demo(root, _DEMO_PARTS)
        run_steps(project := Project.open(root), RECOVERY_TABLES)
        solver = size.pick(SolveSettings(effort=0.1), project.settings.recovery.solver(EFFORT_S))
        rows = (_beside_the_rule(project, one, solver, savings) for one in size.pick(DISRUPTIONS[2:3], DISRUPTIONS))
        print_table("Against the controller's rule", _HEADER, rows)
    with_extras, without = map(mean, zip(*savings, strict=True))
    print(f"\nMean saving over the blockages: {with_extras:.1%}, and {without:.1%} with no extra train")


def _beside_the_rule(
    project: Project, disruption: dict[str, str], solver: SolveSettings, savings: list[tuple[float, float]]
) -> list[object]:
    """The saving with no extra train is always by railplan's own simulation."""
    asked = requested(line=LINE, **disruption)
    with Workspace(project, RECOVERY_TABLES) as work:
        problem = attainable(work, load_line(work, LINE, None), asked, solver).problem
    rule, runs = controllers_rule(problem), solve(problem, solver).runs
    assert rule is not None
    (usual, _), (by_rule, rule_peak), (planned, peak) = (
        _judged(problem, one, valid)
        for one, valid in ((problem.as_planned(), False), (rule.runs, rule.keeps_limits), (runs, True))
    )
    no_extras = problem.model_copy(update={"weights": problem.weights.model_copy(update={"extra_train": 1e6})})
    plain_s = simulate(problem, solve(no_extras, solver).runs).total_s - simulate(problem, problem.trips).total_s
    saved = (by_rule - planned) / (by_rule - usual), 1 - plain_s / rule.added_s
    if "train" not in disruption:
        savings.append(saved)
    return [
        f"{str(asked).partition(', ')[2]}, {disruption['start']}-{disruption['end']}",
        f"{(by_rule - usual) / 3600:,.0f}{'' if rule.keeps_limits else ' (limits eased)'}",
        f"{(planned - usual) / 3600:,.0f}",
        *(f"{saving:z.1%}" for saving in saved),
        *(f"{figure:,}" for figure in (rule_peak, peak, len(actions(problem, rule.runs)), len(actions(problem, runs)))),
        disturbance(problem, runs).extra_trains,
    ]


def _judged(problem: RecoveryProblem, runs: tuple[Working, ...], valid: bool) -> tuple[float, int]:
    """Passengers' total time, and the peak: the outside referee's if there is one, or else the checker's.

    Runs that should be valid and are not stop the benchmark.
    """
    if valid:
        judges.accept(judges.CHECKER, check(problem, RecoveryPlan(status="feasible", runs=runs)).faults)
    if (referee := judges.referee("recovery")) is None:
        journeys = simulate(problem, runs)
        return journeys.total_s, round(journeys.peak_platform_load)
    judge = runpy.run_path(str(referee))["judge"]
    figures, faults = judge(problem.model_dump(), {"runs": [run.model_dump() for run in runs]})
    judges.accept(referee.name, faults if valid else [])
    return figures["wait_s"] + figures["ride_s"], figures["peak_platform_load"]


def _recover(root: Path, disruption: dict[str, str]) -> Measured:
    options = [word for name, value in disruption.items() for word in (f"--{name.removesuffix('_station')}", value)]
    return measure(RAILPLAN, "recover", root, *options, allow=(0, 1, 2))


def command(size: Size) -> None:
    """The first call has to read the files and estimate the demand too."""
    calls = [("never run", DISRUPTIONS[1]), ("has run", PUBLISHED), ("has run", DISRUPTIONS[4])]
    rows, limit_s = [], size.pick(1, 10)
    solve(random_case(0), SolveSettings(effort=0.1))  # Compiles the kernels.
    with scratch() as root:
        write_demo(root, _DEMO_PARTS)
        for project, disruption in size.pick([("never run", PUBLISHED)], calls):
            run, period = _recover(root, {"line": LINE, **disruption}), f"{disruption['start']}-{disruption['end']}"
            rows.append([project, period, f"{run.wall_s:.1f}", f"{run.peak_mb:.0f}"])
            if disruption is PUBLISHED:
                written = root.glob("output/versions/recovery-*/problem.json")
                problem = read_problem(max(written, key=lambda path: path.stat().st_mtime))
    print_table("The whole command", ["Project", "Blocked", "Seconds", "Peak MB"], rows)
    header = ["Method", "Status", "Objective", "Time", "Memory"]
    print_table(f"The published case, {limit_s} s allowed", header, _at_equal_time(problem, limit_s))


def caltrain(_: Size) -> None:
    _on_a_feed("caltrain", {"timetable": [data_set("caltrain-gtfs", "stop_times.txt")]}, _CALTRAIN_BLOCKAGES)


def tehran(_: Size) -> None:
    names = {"timetable": "train_timetable_4.xls", "network": "stations.json"}
    folder = data_set("tehran-metro", *names.values())
    _on_a_feed("tehran", {kind: [folder / name] for kind, name in names.items()}, [PUBLISHED])


def _on_a_feed(mapping: str, files: Mapping[str, list[Path]], disruptions: Sequence[dict[str, str]]) -> None:
    rows = []
    with scratch() as root:
        project_of(root, files, (MAPPINGS / f"{mapping}.toml").read_text(encoding="utf-8"))
        run_steps(project := Project.open(root), RECOVERY_TABLES)
        with Workspace(project, RECOVERY_TABLES) as work:
            [(busiest,)] = work.table("current_stops").aggregate("mode(line)").fetchall()
        for disruption in disruptions:
            said = _recover(root, {"line": busiest, **disruption}).output.splitlines()
            rows.append([disruption["start"], next((line for line in said if "Passengers lose" in line), said[-1])])
    print_table("A real feed, with assumed demand", ["Blocked at", "Outcome"], rows)


def small(size: Size) -> None:
    solve(random_case(0), SolveSettings(effort=0.1))  # Compiles the kernels.
    header = ["Seed", "Disruption", "MILP", "Proved bound", "MILP s", "Search", "Search s", "Above the bound"]
    print_table("Small cases", header, map(_small_case, range(size.pick(1, 14))))


def _at_equal_time(problem: AnyProblem, limit_s: float) -> Iterator[list[object]]:
    for method in ("auto", "exact"):
        plan, measured = solved(problem, method, limit_s)
        yield [method, plan.status, f"{plan.objective:,.0f}" if plan.found else "no plan", *usage(measured)]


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


PARTS = (blockages, command, small, tehran, caltrain)
