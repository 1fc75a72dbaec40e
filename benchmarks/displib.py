"""The dispatching solver on DISPLIB's instances, against their records and beside CP-SAT.

python -m benchmarks.displib [--only FAMILY_OR_INSTANCE ...] [--limits SECONDS ...] [--no-peer] [--rows FILE]

With ``--rows``, each run is added to the file as it ends, and a run that is there already is not made again.
"""

import argparse
import gzip
import json
import re
import sys
from collections.abc import Sequence
from itertools import groupby
from math import inf
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks import harness, judges
from benchmarks.displib_records import BEST_2025, LATER

LIMITS_S = (10, 60)
PEER_SAMPLE = ("smi_headway_9", "nor1_critical_3", "nor1_full_3", "nor2_1", "nor3_1", "wab_small_1")


class Instance(NamedTuple):
    name: str
    family: str
    best_2025: int
    best_known: int


class Run(NamedTuple):
    instance: str
    method: str
    limit_s: int
    objective: int | None
    bound: float | None
    wall_s: float
    peak_mb: float


class Runs:
    """Each run is made once."""

    def __init__(self, saved: Path | None) -> None:
        lines = saved.read_text().splitlines() if saved and saved.is_file() else []
        self._saved, self._runs = saved, {run[:3]: run for run in (Run(**json.loads(line)) for line in lines)}

    def of(self, instance: Instance, method: str, limit_s: int) -> Run:
        if (key := (instance.name, method, limit_s)) not in self._runs:
            self._runs[key] = run = solve_and_judge(*key)
            print(run, file=sys.stderr, flush=True)
            if self._saved:
                with self._saved.open("a") as file:
                    print(json.dumps(run._asdict()), file=file)
        return self._runs[key]


def solve_and_judge(name: str, method: str, limit_s: int) -> Run:
    given = _file(name)
    with harness.scratch() as folder:
        problem, out = folder / "problem.json", folder / "solution.json"
        problem.write_bytes(gzip.decompress(given.read_bytes()) if given.suffix == ".gz" else given.read_bytes())
        command = [harness.RAILPLAN, "solve", given, "--out", out, "--method", method, "--time-limit", limit_s]
        if method == "cp-sat":
            command = [sys.executable, "-m", "benchmarks.displib_cpsat", given, out, limit_s]
        measured = harness.measure(*command, allow=(0, 1))
        plan = judges.judged(problem, out)
    said = re.search(r"bound ([\d,.]*\d)", measured.output)
    objective, bound = round(plan.objective) if plan.found else None, float(said[1].replace(",", "")) if said else None
    return Run(name, method, limit_s, objective, bound, measured.wall_s, measured.peak_mb)


def main(
    only: Sequence[str] = (), limits_s: Sequence[int] = LIMITS_S, peer: bool = True, rows: Path | None = None
) -> None:
    instances, runs = _instances(only), Runs(rows)
    solve_and_judge("smi_headway_7", "auto", 60)  # Compiles the kernels, and is soon proved.
    families = [(family, list(members)) for family, members in groupby(instances, key=lambda one: one.family)]
    harness.print_table(
        "The first valid plan. Times are of the whole command.",
        ["Family", "Instances", "With a valid plan", "Slowest s"],
        (_first_row(family, [runs.of(one, "first-found", 60) for one in members]) for family, members in families),
    )
    for limit_s in limits_s:
        harness.print_table(
            f"With a limit of {limit_s} s, against `best_2025`.",
            ["Family", "Mean", "Worst", "Equal or better", "Below `best_known`", "Proved", "Longest s", "Peak MB"],
            (
                _family_row(family, members, [runs.of(one, "auto", limit_s) for one in members])
                for family, members in families
            ),
        )
    if peer and limits_s and (sample := [one for one in instances if one.name in PEER_SAMPLE]):
        harness.print_table(
            f"Beside CP-SAT, with a limit of {max(limits_s)} s.",
            ["Instance", "`best_2025`", "Search", "CP-SAT"],
            (
                [
                    one.name,
                    f"{one.best_2025:,}",
                    *(_gap_text(one, runs.of(one, method, max(limits_s))) for method in ("auto", "cp-sat")),
                ]
                for one in sample
            ),
        )


def _file(name: str) -> Path:
    """As the library publishes it, or gzipped."""
    return min(harness.data_set("displib", f"{name}.json*").glob(f"{name}.json*"))


def _instances(only: Sequence[str]) -> list[Instance]:
    """Those that were asked for, less any whose file is missing."""
    every = [
        Instance(f"{family}_{number}", family, value, LATER.get(family, {}).get(number, value))
        for family, values in BEST_2025.items()
        for number, value in values.items()
    ]
    chosen = {word: [one for one in every if f"{one.name}_".startswith(f"{word}_")] for word in only}
    if unknown := [word for word, found in chosen.items() if not found]:
        sys.exit(f"No family or instance is called {', '.join(unknown)}")
    wanted = [one for one in every if not only or any(one in found for found in chosen.values())]
    folder = harness.data_set("displib", "*.json*")
    if missing := [one.name for one in wanted if not any(folder.glob(f"{one.name}.json*"))]:
        print(f"\nSkipped, as {folder} lacks their files: {', '.join(missing)}")
    return [one for one in wanted if one.name not in missing]


def _first_row(family: str, runs: list[Run]) -> list[object]:
    return [family, len(runs), sum(run.objective is not None for run in runs), f"{max(run.wall_s for run in runs):.1f}"]


def _family_row(family: str, instances: list[Instance], runs: list[Run]) -> list[object]:
    gaps = [_gap(one.best_2025, run) for one, run in zip(instances, runs, strict=True)]
    return [
        family,
        _percent(mean(gaps)),
        _percent(max(gaps)),
        f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)}",
        sum(_gap(one.best_known, run) < 0 for one, run in zip(instances, runs, strict=True)),
        sum(run.objective is not None and run.objective == run.bound for run in runs),
        f"{max(run.wall_s for run in runs):.1f}",
        f"{max(run.peak_mb for run in runs):.0f}",
    ]


def _gap(best: int, run: Run) -> float:
    """Infinite without a plan, and for any plan above a record of nothing."""
    if run.objective is None or best == 0:
        return 0.0 if run.objective == 0 else inf
    return (run.objective - best) / best


def _percent(gap: float) -> str:
    return "missed" if gap == inf else f"{gap:+.2%}"


def _gap_text(instance: Instance, run: Run) -> str:
    return "no plan" if run.objective is None else f"{_percent(_gap(instance.best_2025, run))} in {run.wall_s:.0f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", default=(), help="such as wab, nor1_full or smi_close_3")
    parser.add_argument("--limits", dest="limits_s", nargs="*", type=int, default=LIMITS_S, metavar="SECONDS")
    parser.add_argument("--no-peer", dest="peer", action="store_false")
    parser.add_argument("--rows", type=Path, metavar="FILE")
    try:
        with judges.named():
            main(**vars(parser.parse_args()))
    except harness.Skipped as reason:
        sys.exit(f"Skipped: {reason}")
