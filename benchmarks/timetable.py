"""The timetable with prayer stops: the search beside HiGHS and CP-SAT at equal time, and generated lines at scale."""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random
from statistics import mean
from typing import Any

from benchmarks import cpsat, harness
from railplan.models import files
from railplan.models.corridor.problem import Block, CorridorProblem, Prayer, Station, Train
from railplan.notation.clock import DAY_S

CASES = ("timetable-10x50", "timetable-16x50", "timetable-20x50", "timetable-30x50")
WORKED_EXAMPLES = ("timetable-paper-room3", "timetable-paper-room456")
SEEDS = (0, 1, 2)
LIMIT_S = 10
LARGE_LIMIT_S = 25

_PACES = ((3, 1.0), (2, 1.25), (2, 1.25), (1, 1.45))
"""Priority, and running time against the fastest class."""
_WINDOWS = (("dawn", 17_400, 4_800), ("noon", 43_500, 10_800), ("evening", 66_000, 9_000))


def generated(trains: int, stations: int, seed: int = 0, *, mixed: bool = False) -> CorridorProblem:
    """A line of 600 minutes for the slowest class, with trains spread over the day or as closely as blocks allow.

    A ``mixed`` line has times to the second, both kinds of signalling, limited tracks and part-line trains.
    """
    random, unit = Random(seed), 1 if mixed else 60

    def rounded(seconds: float) -> int:
        return unit * max(1, round(seconds / unit))

    runs = [24_800 / (stations - 1) * random.uniform(0.6, 1.4) for _ in range(stations - 1)]
    spacing = max(runs) * _PACES[-1][1] * 1.3 + 120

    def train(i: int) -> Train:
        weight, pace = random.choice(_PACES)
        last = random.randrange(stations // 2, stations) if mixed and random.random() < 0.25 else stations - 1
        earliest = rounded(5 * 3600 + spacing * (i + random.uniform(-0.3, 0.3)))
        return Train(
            id=f"T{i + 1}",
            origin="S1",
            weight=weight,
            earliest=earliest,
            latest=earliest + 2400,
            min_run=tuple(rounded(run * pace) for run in runs[:last]),
            max_run=tuple(rounded(run * pace * 1.3) for run in runs[:last]),
            min_dwell=tuple(120 * (random.random() < 0.25 / weight) for _ in range(last + 1)),
        )

    def prayer(name: str, opens: int, length: int) -> Prayer:
        along = tuple(rounded(opens - 2000 * k / stations) for k in range(stations))
        closes = tuple(time + length for time in along)
        return Prayer(id=name, opens=along, closes=closes, stop=1200, grace_origin=1800, grace_destination=1800)

    return CorridorProblem(
        model="timetable",
        stations=tuple(
            Station(id=f"S{k + 1}", prayer_room=k % 3 == 1, tracks=random.choice([2, 3, 4]) if mixed else None)
            for k in range(stations)
        ),
        blocks=tuple(
            Block(headway=120, signalling="headway" if mixed and random.random() < 0.5 else "absolute") for _ in runs
        ),
        overtaking=True,
        trains=tuple(map(train, range(trains))),
        prayers=tuple(
            prayer(f"{name} {day + 1}", opens + day * DAY_S, length)
            for day in range(2 + int(trains * spacing // DAY_S))
            for name, opens, length in _WINDOWS
        ),
    )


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
            files.write(generated(100, 100, mixed=mixed), path := Path(folder) / "problem.json")
            plan, measured = harness.solve_and_judge(path, "--time-limit", LARGE_LIMIT_S)
        gap = "" if plan["objective"] is None else f"{_gap(plan):.2%}"
        yield label, plan["status"], gap, f"{measured.wall_s:.1f}", f"{measured.peak_mb:.0f}"


def _gap(plan: dict[str, Any]) -> float:
    return 1 - plan["bound"] / plan["objective"]
