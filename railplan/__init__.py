"""Railway planning from a railway's own records.

The names listed here are the public Python API, described in ``docs/python.md``. Each is imported on first use, so
that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "BadInput",
    "RailplanError",
    "check",
    "connect",
    "read_plan",
    "read_problem",
    "read_version",
    "solve",
    "write",
]

if TYPE_CHECKING:
    from railplan.api import (
        BadInput,
        RailplanError,
        check,
        connect,
        read_plan,
        read_problem,
        read_version,
        solve,
        write,
    )


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("railplan.api"), name)
    raise AttributeError(f"module 'railplan' has no attribute {name!r}")
