"""The decorators for functions that numba compiles."""

import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from railplan.files.digests import digest
from railplan.models.solving.budget import solving_clock
from railplan.progress import progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Code that allocates nothing need not count references to its arrays, so it is quicker to compile and to run.
_NO_ALLOCATION = {"_nrt": False, "error_model": "numpy"}
_compiled_modules: set[str] = set()


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and its machine code is kept on disk."""
    return _cached(function)


def in_place_kernel(function: Function) -> Function:
    """A kernel that allocates nothing: it works in the arrays that it is given."""
    return _cached(function, **_NO_ALLOCATION, no_cfunc_wrapper=True)


def inner(function: Function) -> Function:
    """A function that only kernels call. It must allocate nothing."""
    return _for_kernels(function, no_cfunc_wrapper=True)


def inlined(function: Function) -> Function:
    """Like ``inner``, but compiled into each caller. It suits small functions in a hot loop."""
    return _for_kernels(function, forceinline=True)


def _for_kernels(function: Function, **options: bool) -> Function:
    _compiled_modules.add(function.__module__)
    return cast(Function, register_jitable(**_NO_ALLOCATION, **options)(function))


def _cached(function: Function, **options: Any) -> Function:
    _compiled_modules.add(function.__module__)
    # numba notices a change in the kernel's own file only. The name carries the digest of the files that it calls into.
    function.__qualname__ += f"_{_callees_digest(inspect.getmodule(function))}"
    compiled = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # Neither the package's folder nor the user's cache folder can be written to.
        compiled.enable_caching()
    return cast(Function, compiled)


@cache
def _callees_digest(module: Any) -> str:
    """Of this file, and of every module with compiled code that the module imports from, directly or not."""
    source = Path(module.__file__).read_text(encoding="utf-8")
    callees = sorted(map(_callees_digest, set(_imported_compiled_modules(module))))
    return digest(Path(__file__).read_text(encoding="utf-8"), source, callees)[:12]


def _imported_compiled_modules(module: Any) -> Iterator[Any]:
    for value in vars(module).values():
        home = inspect.getmodule(value)
        if home is not None and home is not module and home.__name__ in _compiled_modules:
            yield home


class _PauseWhileCompiling(event.Listener):
    """Stops the solving clock, and tells the user. Compiling a kernel compiles its callees, so the events nest."""

    def __init__(self) -> None:
        self._started: list[float] = []
        self._has_told = False

    def on_start(self, _: event.Event) -> None:
        if not self._has_told:
            self._has_told = True
            progress.info("compiling the solvers, which is done once after installing")
        self._started.append(time.monotonic())

    def on_end(self, _: event.Event) -> None:
        started = self._started.pop()
        if not self._started:
            solving_clock.paused_s += time.monotonic() - started


event.register("numba:compile", _PauseWhileCompiling())
