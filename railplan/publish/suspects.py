"""Deciding whether a run that had a failure should still publish its new input files.

A file that cannot be read never reaches the tables, but a readable one can still make a line fail. So files that arrive
in the same run as a new failure are marked as suspects, and do not trigger a publication. Files that arrive later do;
otherwise one broken line would hold back the other lines' tables night after night.
"""

import json
from collections.abc import Sequence
from pathlib import Path

from railplan.files import atomic
from railplan.project import Project
from railplan.warehouse.database import parquet_records
from railplan.warehouse.store import Store


def has_unsuspected_input(project: Project, published_sources: Sequence[Path]) -> bool:
    store, path = Store(project.state), _record(project)
    arrived = {file for file, _ in _sources(store.files("source_files")) - _sources(published_sources)}
    readers = store.parts_by_step("source_files")
    failing = {one.subject for step, own in store.failures_by_step().items() if step not in readers for one in own}
    known = json.loads(path.read_bytes()) if path.is_file() else {"failing": [], "suspects": []}
    suspects = set(known["suspects"]) | (arrived if failing - set(known["failing"]) else set())
    failing |= set(known["failing"])
    atomic.write_text(path, json.dumps({"failing": sorted(failing), "suspects": sorted(suspects)}))
    return bool(arrived - suspects)


def clear_suspects(project: Project) -> None:
    _record(project).unlink(missing_ok=True)


def _record(project: Project) -> Path:
    return project.state / "suspects.json"


def _sources(files: Sequence[Path]) -> set[tuple[str, str]]:
    return {(row["file"], row["sha256"]) for row in parquet_records(*files)}
