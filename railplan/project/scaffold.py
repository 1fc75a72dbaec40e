"""A new project's folders and settings file."""

import textwrap
from pathlib import Path

from railplan.errors import BadInput
from railplan.files import atomic
from railplan.project import DATA_FOLDERS, SETTINGS_FILE
from railplan.settings.reference import headings

_INTRODUCTION = """\
## Settings of a railplan project. None is needed to start: put running logs in data/running_times/ and
## run `railplan run`. If their columns have other names, `railplan inspect FILE` writes the mapping.
##
## To change a setting, remove the "# " before it and before its [heading]. Values shown are the defaults,
## except those marked as examples.
"""


def create_project(root: Path, settings_text: str | None = None) -> None:
    if (root / SETTINGS_FILE).exists():
        raise BadInput(f"{root} is a project already: its {SETTINGS_FILE} was left as it is")
    for name in DATA_FOLDERS:
        (root / "data" / name).mkdir(parents=True, exist_ok=True)
    atomic.write_text(root / SETTINGS_FILE, settings_text or commented_settings())


def commented_settings() -> str:
    """Every setting, commented out, at its default or with an example."""
    lines = [_INTRODUCTION]
    for heading in headings():
        lines += textwrap.wrap(heading.description, 118, initial_indent="## ", subsequent_indent="## ")
        lines.append(f"# {heading.title}")
        for setting in heading.settings:
            shown = f"{setting.name} = {setting.default or setting.example}"
            lines.append(f"# {shown:<36}  # {setting.description}{'' if setting.default else ' (example)'}")
        lines.append("")
    return "\n".join(lines)
