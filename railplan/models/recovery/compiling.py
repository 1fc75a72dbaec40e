"""Compiling the search's kernels on another core, while a command reads its inputs.

This module imports nothing heavy, so that the other process starts at once.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def compiling_aside() -> Iterator[Callable[[], object]]:
    """Yields a function that waits until the kernels are in numba's cache. If that fails, they compile on first use."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield process.wait
        finally:
            process.kill()


def compile_kernels() -> None:
    """Call each kernel on the smallest problem that there is."""
    import numpy as np

    from railplan.models.recovery import moves, timing
    from railplan.models.recovery.grid import TIMES, build_grid
    from railplan.models.recovery.problem import Disruption, RecoveryProblem, Station, Trip

    problem = RecoveryProblem(
        stations=(Station(id="A"), Station(id="B")),
        trips=(Trip(id="1", unit="1", origin="A", destination="B", arrive=(60, 120), depart=(60, 120)),),
        disruption=Disruption(from_station="A", to_station="B", start=0, end=90),
    )
    grid = build_grid(problem)
    cells, params, tables, choices = grid.cells, grid.params, moves.move_tables(grid), grid.planned_choices()
    times, links = np.zeros(len(cells), TIMES), np.zeros(len(cells), moves.LINK)
    moves.propose(tables, choices, times, choices.copy(), links)
    moves.link(tables, choices, links)
    timing.schedule(cells, params, choices, links, times)
    timing.objective(cells, grid.platforms, params, choices, times)


if __name__ == "__main__":
    compile_kernels()
