"""Compiling the search's kernels on another core, while a command reads its inputs.

This module imports nothing heavy, so that the other process starts at once.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def compiling_aside() -> Iterator[Callable[[], object]]:
    """Gives the function that waits for the kernels. They arrive through numba's cache, or else compile as usual."""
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
    from railplan.models.recovery.problem import Disruption, RecoveryProblem, Station, Trip
    from railplan.models.recovery.slots import TIMES, build_grid

    problem = RecoveryProblem(
        stations=(Station(id="A"), Station(id="B")),
        trips=(Trip(id="1", unit="1", origin="A", destination="B", arrive=(60, 120), depart=(60, 120)),),
        disruption=Disruption(from_station="A", to_station="B", start=0, end=90),
    )
    grid = build_grid(problem)
    slots, rules, pools, choices = grid.slots, grid.rules, moves.handovers(grid), grid.planned_choices()
    times, links = np.zeros(len(slots), TIMES), np.zeros(len(slots), moves.LINK)
    moves.propose(slots, pools, rules, choices, times, choices.copy(), links)
    moves.link(slots, pools, rules, choices, links)
    timing.schedule(slots, rules, choices, links, times)
    timing.price(slots, grid.platforms, rules, choices, times)


if __name__ == "__main__":
    compile_kernels()
