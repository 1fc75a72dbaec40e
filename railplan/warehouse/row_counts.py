"""Reconciling row counts: every input row must be either used or rejected, exactly once."""

from collections import Counter
from functools import cache, reduce
from pathlib import Path

import pyarrow.parquet as pq

from railplan.files.digests import digest
from railplan.project import DATA_FOLDERS, Project
from railplan.warehouse.database import Relation, read_files
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Part, Store
from railplan.warehouse.workspace import Workspace

_FILE_TABLES = [f"{folder}_files" for folder in DATA_FOLDERS]


def rows_balance(project: Project) -> list[str]:
    """For every file, rows read = rows used + rows rejected, and no row is rejected twice."""
    store = Store(project.state)
    inputs = [store.data_version(name) for name in ("source_files", "rejected_rows", *_FILE_TABLES)]
    key = digest("rows_balance", inputs)
    if store.read_cache(key) is not None:
        return []
    with Workspace(project, ["source_files", *_FILE_TABLES]) as work:
        faults = _faults(work)
    if not faults:
        store.write_cache(key, {})
    return faults


def _faults(work: Workspace) -> list[str]:
    readers, rejected = work.store.parts_by_step("source_files"), work.store.parts_by_step("rejected_rows")
    for view, on_reading in (("rejected_on_reading", True), ("rejected_later", False)):
        parts = [part for step, own in rejected.items() if (step in readers) == on_reading for part in own]
        read_files(work.db, registry()["rejected_rows"], list(map(work.store.path, parts))).create_view(view)
    reduce(Relation.union, map(work.table, _FILE_TABLES)).create_view("typed_files")

    @cache
    def times_typed(file: str) -> Counter[int]:
        parts = [Part(one["part"], one["rows_typed"]) for one in work.records("typed_files", file=file)]
        return Counter(row for part in parts for row in _row_numbers(work.store.path(part)))

    found = work.query("derived/unbalanced_rows").fetchall()
    return [f"{file}: {fault}" for file, row, times, fault in found if row is None or times > times_typed(file)[row]]


def _row_numbers(path: Path) -> list[int]:
    return pq.ParquetFile(path).read(["row"])["row"].to_pylist()
