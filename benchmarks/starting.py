"""What a run costs beside its work: a first run of a small log, a changed setting, and a run with nothing changed.

If ``RAILPLAN_BASELINE`` names a checkout of another release, that release does the same runs in turn with this one.
"""

import os
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

import duckdb
import pyarrow as pa

from benchmarks.harness import RAILPLAN, Measured, measure, print_table
from benchmarks.operations import generated_day
from railplan.project.scaffold import create_project

_DAYS, _TRAINS, _STATIONS = 30, 4, 5
_IMPORT = "`import dagster`"


def main(repeats: int = 3) -> None:
    commands: dict[str, list[object]] = {"now": [RAILPLAN]}
    if baseline := os.environ.get("RAILPLAN_BASELINE"):
        commands["baseline"] = ["env", f"PYTHONPATH={Path(baseline).resolve()}", RAILPLAN]
    runs: dict[tuple[str, str], list[Measured]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        # The first round is not counted: it compiles any kernels.
        for counted in (False, *[True] * repeats):
            for release, command in commands.items():
                for name, run in _round(Path(folder) / release, command).items():
                    runs[name, release] += [run] * counted
            runs[_IMPORT, "now"] += [measure(sys.executable, "-c", "import dagster")] * counted
    walls = {key: median(one.wall_s for one in own) for key, own in runs.items()}
    print_table(
        f"`railplan run` on a generated log of {_DAYS * _TRAINS * _STATIONS} rows, the median of {repeats}",
        ("run", "release", "s", "CPU s", "times the import", "times the baseline", "pieces of work"),
        [
            (
                name,
                release,
                f"{walls[name, release]:.2f}",
                f"{median(one.cpu_s for one in own):.2f}",
                f"{walls[name, release] / walls[_IMPORT, 'now']:.2f}",
                f"{walls[name, release] / walls[name, 'baseline']:.2f}" if (name, "baseline") in walls else "",
                len(re.findall(r"(?m)^ *\d+ s  ", own[0].output)),
            )
            for (name, release), own in sorted(runs.items())
        ],
    )


def _round(root: Path, command: list[object]) -> dict[str, Measured]:
    shutil.rmtree(root, ignore_errors=True)
    create_project(root, "\n")
    days = [generated_day(day, _TRAINS, _STATIONS).to_arrow_table() for day in range(_DAYS)]
    duckdb.from_arrow(pa.concat_tables(days)).write_csv(str(root / "data" / "running_times" / "log.csv"))
    runs = {"first run": measure(*command, "run", root), "nothing changed": measure(*command, "run", root)}
    (root / "railplan.toml").write_text('[exports]\nagency_url = "https://example.com/"\n')
    return runs | {"`agency_url` changed": measure(*command, "run", root)}
