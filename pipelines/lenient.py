"""Opening a project whose settings have a fault in them."""

import tomllib
from contextlib import suppress
from pathlib import Path

from railplan.errors import BadInput
from railplan.project import SETTINGS_FILE, Project
from railplan.settings import Settings


def open_leniently(root: Path) -> Project:
    """Open the project. If its settings are invalid, keep only the valid ones of [project] and [operations].

    The schedules then keep running: their runs fail on the bad setting, and the failure reaches the webhook.
    """
    with suppress(BadInput):
        return Project.open(root)
    sections: dict[str, object] = {}
    for name in ("project", "operations"):
        with suppress(OSError, ValueError, KeyError):
            section = {name: tomllib.loads((root / SETTINGS_FILE).read_text(encoding="utf-8-sig"))[name]}
            Settings.model_validate(section)
            sections |= section
    return Project(root.resolve(), Settings.model_validate(sections))
