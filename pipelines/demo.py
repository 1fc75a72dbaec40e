"""The folder of ``railplan demo``: written once, and never over anyone's own files."""

import shutil
from pathlib import Path

from railplan.demo import write_demo
from railplan.errors import BadInput
from railplan.files import atomic
from railplan.progress import progress
from railplan.project import SETTINGS_FILE, Project


def provide_demo(root: Path) -> None:
    """Write the demo, unless it is there already. The settings file comes last, to mark the demo as complete."""
    if (root / SETTINGS_FILE).exists():
        about = Project.open(root).settings.project
        if not (about.generated and about.name == "railplan demo"):
            raise BadInput(f"{root} holds another project, which was left as it is. Name a new folder for the demo")
        return
    if any(path.is_file() for path in (root / "data").rglob("*")):
        raise BadInput(f"{root / 'data'} holds files, which were left as they are. Name a new folder for the demo")
    progress.info("writing the example project")
    with atomic.scratch_path(root) as staging:
        write_demo(staging)
        shutil.rmtree(root / "data", ignore_errors=True)
        for path in sorted(staging.iterdir(), key=lambda path: path.name == SETTINGS_FILE):
            path.replace(root / path.name)
