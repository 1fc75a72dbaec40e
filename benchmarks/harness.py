"""Measuring a command, judging a plan, and printing a table."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

RAILPLAN = Path(sys.executable).with_name("railplan")
MAPPINGS = Path(__file__).parent.parent / "docs" / "mappings"
_STOPWATCH = Path(__file__).with_name("stopwatch.py")


class Skipped(Exception):
    """A benchmark that cannot run here, and why."""


class Measured(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def reference_folder() -> Path:
    """Operators' files, problem cases and the referee, none of which can be kept in this repository."""
    folder = os.environ.get("RAILPLAN_REFERENCE")
    if not folder or not Path(folder).is_dir():
        raise Skipped("RAILPLAN_REFERENCE does not name the folder of reference data")
    return Path(folder).resolve()


def case(name: str) -> Path:
    return reference_folder() / "cases" / f"{name}.json"


def best_known(name: str) -> float:
    with (reference_folder() / "cases" / "best-known.csv").open() as file:
        return next(float(row["best_known"]) for row in csv.DictReader(file) if row["case"] == name)


def measure(*command: object, allow: Sequence[int] = (0,)) -> Measured:
    """Run a command in a process of its own, start-up included."""
    words = [str(word) for word in command]
    done = subprocess.run([sys.executable, "-S", "-P", _STOPWATCH, *words], capture_output=True, text=True, check=False)
    status, *figures = json.loads(done.stdout)
    if status not in allow:
        raise RuntimeError(f"{' '.join(words)} ended with status {status}:\n{done.stderr}")
    return Measured(*figures, done.stderr)


def solve_and_judge(problem: Path, *options: object, referee: bool = True) -> tuple[dict[str, Any], Measured]:
    """Run ``railplan solve``. A plan that the independent referee rejects stops the benchmark."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "plan.json"
        measured = measure(RAILPLAN, "solve", problem, "--out", out, *options, allow=(0, 1))
        if not out.is_file():
            raise RuntimeError(measured.output)
        plan = json.loads(out.read_bytes())
        if referee and plan["status"] in ("optimal", "feasible"):
            measure(sys.executable, reference_folder() / "referee.py", problem, out)
    return plan, measured


def solve_file(problem: Any, *options: object, referee: bool = True) -> tuple[dict[str, Any], Measured]:
    """``solve_and_judge`` for a problem that is in memory."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "problem.json").write_text(problem.model_dump_json())
        return solve_and_judge(path, *options, referee=referee)


def usage(measured: Measured) -> list[str]:
    return [f"{measured.wall_s:.1f} s", f"{measured.peak_mb:.0f} MB"]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
