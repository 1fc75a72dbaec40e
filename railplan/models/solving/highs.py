"""The way into HiGHS. Compiled solvers hand it matrices; ``formulations`` hands it Pyomo models."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from railplan.models.solving.arrays import Floats
from railplan.models.solving.budget import Deadline

_LEAST_TIME_S = 0.05
_STOPPING_SIGNALS = tuple(one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGHUP"))


class Highs(highspy.Highs):
    """A silent HiGHS that refuses a misspelt option, and keeps a deadline."""

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.set(output_flag=False, **options)
        # Python acts on a signal only while it runs Python code, so a long search must call some now and then.
        self.cbMipInterrupt.subscribe(lambda _: None)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refused the option {name} = {value}")

    def run_until(self, deadline: Deadline) -> None:
        # HiGHS's clock runs on from one solve of a matrix to the next.
        self.set(time_limit=self.getRunTime() + time_allowed_s(deadline))
        with passing_on_interrupts():
            self.run()
        if self.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            deadline.hit = True

    @property
    def is_optimal(self) -> bool:
        return bool(self.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def basic_rows(self) -> list[bool]:
        """For each row, whether its slack is in the basis, so that the row does not bind."""
        return [status == highspy.HighsBasisStatus.kBasic for status in self.getBasis().row_status]


class Optimum(NamedTuple):
    objective: float
    values: Floats
    duals: Floats
    """For each row, how much the objective changes when the row's bound rises by one."""


def minimise(
    cost: ArrayLike,
    matrix: Any,
    *,
    rows: tuple[ArrayLike, ArrayLike],
    columns: tuple[ArrayLike, ArrayLike] = (0, np.inf),
    **options: Any,
) -> Optimum | None:
    """Solve a linear program, or return None if it has no optimum. ``options`` are HiGHS's own.

    ``rows`` gives the lower and upper bounds of ``matrix @ x``, and ``columns`` those of ``x``.
    """
    # With Pyomo loaded, this import takes a second, which exact solvers need not pay.
    from scipy.sparse import csr_array

    matrix, solver = csr_array(matrix), Highs(**options)
    height, width = matrix.shape
    solver.addVars(width, *_bounds(columns, width))
    solver.changeColsCost(width, np.arange(width, dtype=np.int32), np.asarray(cost, np.float64))
    solver.addRows(height, *_bounds(rows, height), matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    solver.run_until(Deadline(None))
    if not solver.is_optimal:
        return None
    found = solver.getSolution()
    return Optimum(solver.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual))


@contextmanager
def passing_on_interrupts() -> Iterator[None]:
    """HiGHS stops when Ctrl-C raises an exception in its callback, but returns as if all were well. Raise it again."""
    raised: list[BaseException] = []

    def handle(handler: Callable[..., object], *arguments: object) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            raised.append(error)
            raise

    # Only the main thread receives signals.
    numbers = _STOPPING_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    try:
        for number, handler in handlers.items():
            signal.signal(number, partial(handle, handler))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0] from None


def time_allowed_s(deadline: Deadline) -> float:
    """What HiGHS is given: a moment even when the deadline has passed, so that it can return its start."""
    return max(deadline.left_s, _LEAST_TIME_S)


def _bounds(pair: tuple[ArrayLike, ArrayLike], count: int) -> list[Floats]:
    return [np.full(count, bound, np.float64) for bound in pair]
