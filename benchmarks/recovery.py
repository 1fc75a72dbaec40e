"""Recovery on Tehran Line 4 with generated demand, beside holding and beside the MILP."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq

from assets.recovery import RECOVERY_TABLES
from benchmarks.harness import RAILPLAN, measure, print_table, solve_and_judge
from pipelines.recovery import requested
from railplan.demo import write_demo
from railplan.demo.metro import LINE
from railplan.models.recovery.instances import random_case
from railplan.models.registry import solve
from railplan.models.solving.settings import SolveSettings
from railplan.planning.recovery.versions import plan_recovery
from railplan.project import Project
from railplan.warehouse.versions import proposed_folder
from railplan.warehouse.workspace import Workspace

PUBLISHED = {"from_station": "Ebn-e Sina", "to_station": "Ferdowsi", "start": "09:50", "end": "10:20"}
DISRUPTIONS = (
    PUBLISHED,
    {"from_station": "Towhid", "to_station": "Shademan", "start": "07:40", "end": "08:05"},
    {"from_station": "Towhid", "to_station": "Shademan", "start": "11:03", "end": "11:13"},
    {"from_station": "Ostad Moin", "to_station": "Meydan-e Azadi", "start": "21:40", "end": "22:10"},
    {"from_station": "Meydan-e Azadi", "to_station": "Eram-e Sabz", "start": "17:10", "end": "17:55"},
    {"from_station": "Shahid Kolahdooz", "to_station": "Nabard", "start": "13:05", "end": "13:25"},
    {"kind": "one_way", "from_station": "Teatr-e Shahr", "to_station": "Towhid", "start": "11:00", "end": "11:30"},
    {"kind": "delay", "train": "E060", "start": "11:05", "end": "11:20"},
    {"kind": "failure", "train": "W049", "start": "10:00", "end": "10:20"},
)
SMALL_CASES = 14
_PROOF_LIMIT_S = 12


def main(disruptions: int = len(DISRUPTIONS), small_cases: int = SMALL_CASES) -> None:
    solve(random_case(0), SolveSettings(effort=0.1))  # Compiles the kernels.
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder) / "line-4"
        write_demo(root, ["metro", "gates", "disruption"])
        print_table("The whole command", ["Project", "Blocked", "Seconds", "Peak MB"], _whole_command(root))
        project = Project.open(root)
        header = ["Disruption", "Added waiting saved, weight 0", "Weight 4,200", "Peak, weight 0", "Weight 4,200"]
        rows = (_beside_holding(project, one) for one in DISRUPTIONS[:disruptions])
        print_table("Against holding", [*header, "Holding", "Trips cancelled"], rows)
        rows = _at_equal_time(_planned(project, PUBLISHED)[0] / "problem.json")
        print_table("The published case, 10 s allowed", ["Method", "Status", "Objective", "Seconds", "Peak MB"], rows)
    header = ["Seed", "Disruption", "MILP", "Proved bound", "MILP s", "Search", "Search s", "Above the bound"]
    print_table("Small cases", header, map(_small_case, range(small_cases)))


def _whole_command(root: Path) -> Iterator[list[object]]:
    """The first call has to read the files and estimate the demand too. The second is later, so it is solved anew."""
    later = PUBLISHED | {"start": "09:55", "end": "10:25"}
    for project, disruption in (("never run", PUBLISHED), ("has run", later)):
        options = [word for name, value in disruption.items() for word in (f"--{name.removesuffix('_station')}", value)]
        measured = measure(RAILPLAN, "recover", root, "--line", LINE, *options)
        yield [
            project,
            f"{disruption['start']}-{disruption['end']}",
            f"{measured.wall_s:.1f}",
            f"{measured.peak_mb:.0f}",
        ]


def _planned(project: Project, disruption: dict[str, str]) -> list[Path]:
    """The folders of its versions at the two crowding weights. They need not be published to be read."""
    with Workspace(project, RECOVERY_TABLES) as work:
        made = plan_recovery(work, requested(line=LINE, crowding_weights=(0, 4200), **disruption))
    return [proposed_folder(project, version_id) for version_id in made.version_ids]


def _beside_holding(project: Project, disruption: dict[str, str]) -> list[object]:
    asked, results = requested(line=LINE, **disruption), []
    for folder in _planned(project, disruption):
        path = folder / "tables" / "kpis.parquet"
        results.append({row["name"]: row["value"] for row in pq.ParquetFile(path).read().to_pylist()})
    return [
        f"{str(asked).partition(', ')[2]}, {disruption['start']}-{disruption['end']}",
        *(f"{kpis['added_wait_saved_pct']:.0f}%" for kpis in results),
        *(f"{kpis['peak_platform_load']:,.0f}" for kpis in results),
        f"{results[1]['hold_only_peak_platform_load']:,.0f}",
        f"{results[1]['cancelled_trips']:.0f}",
    ]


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
