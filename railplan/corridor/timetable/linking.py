"""Kernels that call each other across the files of this package.

None of them allocates, so they are compiled without counting references to arrays: faster to build and to run.
"""

from contextlib import suppress
from pathlib import Path
from typing import cast

import numba
from numba.extending import register_jitable

from railplan.digests import digest
from railplan.solving.compiled import Function

_LINKED = ("linking.py", "slots.py", "paths.py")
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def linked_kernel(function: Function) -> Function:
    """Its machine code is kept under a name that changes with the files it calls into, so it is never stale."""
    sources = [Path(__file__).with_name(name).read_text(encoding="utf-8") for name in _LINKED]
    function.__qualname__ += f"_{digest(sources)[:12]}"
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder can be written to.
        compiled.enable_caching()
    return cast(Function, compiled)
