"""Compiling the search's kernels on another core, while a command reads its inputs.

This module imports nothing heavy, so that the other process starts at once.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def compiling_aside(worthwhile: bool) -> Iterator[Callable[[], object]]:
    """Yields a function that waits until the kernels are in numba's cache. If that fails, they compile on first use.

    The other process takes seconds even if they are there already, so it is ``worthwhile`` only beside long reading.
    """
    if not worthwhile:
        yield lambda: None
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield process.wait
        finally:
            process.kill()


def compile_kernels() -> None:
    """Price the smallest problem that there is."""
    from railplan.models.recovery.pricing import Pricer
    from railplan.models.recovery.problem import Disruption, RecoveryProblem, Station, Trip

    Pricer(
        RecoveryProblem(
            stations=(Station(id="A"), Station(id="B")),
            trips=(Trip(id="1", unit="1", origin="A", destination="B", arrive=(60, 120), depart=(60, 120)),),
            disruption=Disruption(from_station="A", to_station="B", start=0, end=90),
        )
    )


if __name__ == "__main__":
    compile_kernels()
