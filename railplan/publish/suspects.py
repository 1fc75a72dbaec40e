"""After a failure: is there new data that had no part in it, and so should still be published?

A file that cannot be read never reaches the tables. One that reads well can still make a line fail, so the files that
arrive together with a new failure of that kind are suspects, and are no reason to publish. Later files are, or one
broken line would hold back the others' tables night after night.
"""

import json
from collections.abc import Sequence
from pathlib import Path

import pyarrow.parquet as pq

from railplan.files import atomic
from railplan.project import Project
from railplan.warehouse.store import Store


def has_unsuspected_input(project: Project, published_sources: Sequence[Path]) -> bool:
    store, path = Store(project.state), _record(project)
    arrived = {file for file, _ in _sources(store.files("source_files")) - _sources(published_sources)}
    readers = store.parts_by_step("source_files")
    failing = {one.subject for step, own in store.failures_by_step().items() if step not in readers for one in own}
    known = json.loads(path.read_bytes()) if path.is_file() else {"failing": [], "suspects": []}
    suspects = set(known["suspects"]) | (arrived if failing - set(known["failing"]) else set())
    atomic.write_text(
        path, json.dumps({"failing": sorted({*failing, *known["failing"]}), "suspects": sorted(suspects)})
    )
    return bool(arrived - suspects)


def clear_suspects(project: Project) -> None:
    _record(project).unlink(missing_ok=True)


def _record(project: Project) -> Path:
    return project.state / "suspects.json"


def _sources(files: Sequence[Path]) -> set[tuple[str, str]]:
    return {(row["file"], row["sha256"]) for file in files for row in pq.ParquetFile(file).read().to_pylist()}
