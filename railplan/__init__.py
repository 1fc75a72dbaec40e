"""Railway planning from a railway's own records.

The names listed here are the public Python API, described in ``docs/python.md``. Each is imported on first use, so
that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from railplan._version import __version__ as __version__

if TYPE_CHECKING:
    from railplan.api import connect, read_version, solve
    from railplan.errors import BadInput, RailplanError
    from railplan.models.files import read_plan, read_problem, write
    from railplan.models.registry import check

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

# `api` comes before the modules that have another function of the same name.
_HOMES = ("errors", "api", "models.files", "models.registry")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'railplan' has no attribute {name!r}")
    homes = (import_module(f"railplan.{home}") for home in _HOMES)
    return next(getattr(home, name) for home in homes if hasattr(home, name))
