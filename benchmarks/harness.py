"""Finding a data set, measuring a command, and printing a table."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, TypeVar

RAILPLAN = Path(sys.executable).with_name("railplan")
MAPPINGS = Path(__file__).parent.parent / "docs" / "mappings"
_STOPWATCH = Path(__file__).with_name("stopwatch.py")

T = TypeVar("T")


class Size(StrEnum):
    """How much a benchmark runs. The manual's tables are of the usual size."""

    TINY = "tiny"
    USUAL = "usual"
    FULL = "full"

    def pick(self, tiny: T, usual: T, full: T | None = None) -> T:
        return tiny if self is Size.TINY else usual if self is Size.USUAL or full is None else full


class Skipped(Exception):
    """A benchmark that cannot run here, and why."""


class Measured(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def reference_folder() -> Path | None:
    """Where the public data sets and any outside referees are. None of them is kept in this repository."""
    folder = os.environ.get("RAILPLAN_REFERENCE")
    return Path(folder).resolve() if folder else None


def data_set(name: str, *patterns: str) -> Path:
    """The folder of a public data set. The benchmark is skipped unless each pattern finds a file in it."""
    root = reference_folder()
    if root is None:
        lack = "RAILPLAN_REFERENCE is not set"
    elif missing := [one for one in patterns or ["*"] if not any((root / "data" / name).glob(one))]:
        lack = f"{root / 'data' / name} has no {', '.join(missing)}"
    else:
        return root / "data" / name
    raise Skipped(f"the data set {name} is missing, as {lack}. See docs/benchmarks.md#public-data-sets")


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def measure(*command: object, allow: Sequence[int] = (0,)) -> Measured:
    """Run a command in a process of its own, start-up included."""
    words = [str(word) for word in command]
    done = subprocess.run([sys.executable, "-S", "-P", _STOPWATCH, *words], capture_output=True, text=True, check=False)
    status, *figures = json.loads(done.stdout)
    if status not in allow:
        raise RuntimeError(f"{' '.join(words)} ended with status {status}:\n{done.stderr}")
    return Measured(*figures, done.stderr)


def usage(measured: Measured) -> list[str]:
    return [f"{measured.wall_s:.1f} s", f"{measured.peak_mb:.0f} MB"]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
