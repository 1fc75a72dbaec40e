"""``railplan run`` in a fork of this process, which has done the imports already and so spares each run that time."""

import importlib
import multiprocessing
import os
import select
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from assets.steps import all_steps
from pipelines import cli
from railplan.warehouse import periods

_PRELOADED = ("pipelines.runs", "pipelines.launching", "pipelines.recording", "railplan.publish.report.writing")
_PATIENCE_S = 300


def preload() -> None:
    all_steps()
    for name in (*_PRELOADED, "railplan.ingest.intake", "railplan.ingest.runs", "alembic.script", "numba"):
        importlib.import_module(name)


class Command:
    """It has its own process group. Its progress is measured by how many of the project's files it has opened."""

    def __init__(self, root: Path, options: Sequence[str]) -> None:
        (self._steps, stepping), (self._printed, printing) = os.pipe(), os.pipe()
        self._process = multiprocessing.get_context("fork").Process(
            target=_run, args=(root, options, stepping, printing)
        )
        self._process.start()
        os.close(stepping)
        os.close(printing)
        self.pid, self.opened = self._process.pid, 0

    def reaches(self, opened: int) -> bool:
        """Wait until it has opened that many files. False if it ended first."""
        while self.opened < opened and select.select([self._steps], [], [], _PATIENCE_S)[0]:
            if not (news := os.read(self._steps, opened - self.opened)):
                break
            self.opened += len(news)
        return self.opened >= opened

    @property
    def is_running(self) -> bool:
        return self._process.is_alive()

    @property
    def children(self) -> list[int]:
        with suppress(OSError):
            return list(map(int, Path(f"/proc/{self.pid}/task/{self.pid}/children").read_text().split()))
        return []

    def finish(self) -> tuple[int | None, str]:
        """Its exit status and what it printed. The status is None if it, or a process that it started, hung."""
        give_up = time.monotonic() + _PATIENCE_S
        self.reaches(1 << 20)
        if hung := time.monotonic() > give_up:
            os.killpg(self.pid, signal.SIGKILL)
        self._process.join()
        os.close(self._steps)
        with os.fdopen(self._printed, errors="replace") as printed:
            return None if hung else self._process.exitcode, printed.read()


def _run(root: Path, options: Sequence[str], stepping: int, printing: int) -> None:
    def tell(event: str, arguments: tuple[object, ...]) -> None:
        if event in ("open", "os.rename") and str(arguments[0]).startswith(str(root)):
            os.write(stepping, b".")

    os.setsid()
    for descriptor in (1, 2):
        os.dup2(printing, descriptor)
    sys.stdout = sys.stderr = os.fdopen(printing, "w", buffering=1)
    sys.addaudithook(tell)
    # So that the periods of this small log are cached and published one by one, as those of a large log are.
    periods._LEAST_ROWS = 1
    sys.argv = ["railplan", "run", str(root), *options]
    cli.main()
