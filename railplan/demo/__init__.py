"""The example project. Its logs and gate counts are generated, and it says so.

Each part is a module with ``SETTINGS``, its piece of ``railplan.toml``, and ``write(data)`` if it has input files.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from railplan.project.scaffold import create_project

PARTS = ("intercity", "branch", "prayer", "dispatch", "metro", "gates", "disruption", "freight")

_SETTINGS = """\
# An example project. Its running logs and gate counts are generated, not observed.

[project]
name = "railplan demo"
time_zone = "Asia/Tehran"
calendar = "jalali"
generated = true
"""


def write_demo(root: Path, parts: Sequence[str] = PARTS) -> None:
    modules = [import_module(f"{__name__}.{name}") for name in parts]
    create_project(root, "\n".join([_SETTINGS, *(module.SETTINGS for module in modules if module.SETTINGS)]))
    for module in modules:
        if hasattr(module, "write"):
            module.write(root / "data")
