"""The decorators for compiled kernels.

A cached kernel keeps the old code of a callee in another file, so kernels that call each other share a file.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from railplan.solving.settings import solving_clock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk."""
    try:
        return cast(Function, numba.njit(cache=True)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache folder can be written to.
        return cast(Function, numba.njit(function))


def inner(function: Function) -> Function:
    """A function that only kernels call. It allocates nothing, so it need not count references to its arrays."""
    return cast(Function, register_jitable(_nrt=False)(function))


class _PauseWhileCompiling(event.Listener):
    """Compiling a kernel compiles its callees, so the events nest."""

    def __init__(self) -> None:
        self._started: list[float] = []

    def on_start(self, _: event.Event) -> None:
        self._started.append(time.monotonic())

    def on_end(self, _: event.Event) -> None:
        started = self._started.pop()
        if not self._started:
            solving_clock.paused_s += time.monotonic() - started


event.register("numba:compile", _PauseWhileCompiling())
