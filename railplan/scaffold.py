"""A new project's folders and settings file."""

from pathlib import Path

from railplan import atomic
from railplan.errors import BadInput
from railplan.project import DATA_FOLDERS, SETTINGS_FILE


def create_project(root: Path, settings_text: str | None = None) -> None:
    if (root / SETTINGS_FILE).exists():
        raise BadInput(f"{root} is a project already: its {SETTINGS_FILE} was left as it is")
    for name in DATA_FOLDERS:
        (root / "data" / name).mkdir(parents=True, exist_ok=True)
    atomic.write_text(root / SETTINGS_FILE, settings_text or "")
