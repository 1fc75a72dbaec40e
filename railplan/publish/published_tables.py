"""The published tables as Parquet files and as a database, built in a staging folder that readers do not see."""

import re
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from railplan.files.installed import installed
from railplan.files.parquet import join_files
from railplan.publish.published_database import Files, build_database, empty_database, has_kept_database
from railplan.warehouse import database
from railplan.warehouse.catalog import Catalog
from railplan.warehouse.database import Rows, identifier
from railplan.warehouse.periods import Periods
from railplan.warehouse.registry import tables_of
from railplan.warehouse.schema import Table
from railplan.warehouse.versions import Manifest
from railplan.warehouse.workspace import Workspace

_LOG = "observed_stops"
_BY_PERIOD = (_LOG, "fact_punctuality", "fact_running_times")
"""The tables that grow with the logs. They come in a file for each period, of which a new day changes only the last."""


def build_tables(work: Workspace, folder: Path, files: Files, catalog: Catalog, manifests: Sequence[Manifest]) -> None:
    """``files`` holds the rows of each published and versioned table; the marts are built from those."""
    tables = tables_of("published", "versioned") + tables_of("mart")
    (folder / "tables").mkdir()
    with ThreadPoolExecutor(1) as second_core:
        # A kept database has its tables already, so then an empty one is made only if that proves out of date.
        empty = partial(empty_database, tables)
        ready = empty if has_kept_database(work.project) else second_core.submit(empty).result
        rows = _write_tables(work, folder, tables, files, [_version_row(one, catalog) for one in manifests])
        periodic = [table for table in tables if table.name in _BY_PERIOD]
        joined = second_core.map(lambda table: _join(table, rows[table.name], _target(folder, table)), periodic)
        settled = {table.name: rows[table.name][:-1] for table in periodic}
        rest = {name: own[-1:] if name in _BY_PERIOD else own for name, own in rows.items()}
        build_database(work, folder / work.project.database.name, ready, tables, settled, rest)
        for table, is_written in zip(periodic, joined, strict=True):
            if not is_written:
                _gather(work, table, rows[table.name], _target(folder, table))


def _write_tables(work: Workspace, folder: Path, tables: Sequence[Table], files: Files, versions: Rows) -> Files:
    """Write all but the tables that come by period. Returns the files that hold each table's rows."""
    database.define_clock(work.db)
    rows = {}
    for table in tables:
        target, sources = _target(folder, table), files.get(table.name, ())
        if table.name in _BY_PERIOD:
            rows[table.name] = _facts(work, table, files[_LOG]) if table.kind == "mart" and files[_LOG] else sources
        else:
            _write_table(work, table, sources, versions, target)
            rows[table.name] = [target] if pq.read_metadata(target).num_rows else []
        if table.name in _words_of_marts():
            work.db.execute(f"CREATE VIEW {identifier(table.name)} AS {database.select_files(table, rows[table.name])}")
    return rows


def _write_table(work: Workspace, table: Table, sources: Sequence[Path], versions: Rows, target: Path) -> None:
    if table.name == "versions":
        database.write_parquet(work.db, table, versions, target)
    elif table.kind == "mart":
        database.write_parquet(work.db, table, database.statement(f"marts/{table.name}"), target)
    else:
        _gather(work, table, sources, target)


def _facts(work: Workspace, mart: Table, log: Sequence[Path]) -> list[Path]:
    for name in (trains := ("train_keys", "train_calls")):
        work.prepare(f"marts/{name}")
    parts = Periods(work, _LOG, log).parts(f"marts/{mart.name}", using=trains)
    return list(map(work.store.path, parts))


def _target(folder: Path, table: Table) -> Path:
    return folder / "tables" / f"{table.name}.parquet"


@cache
def _words_of_marts() -> set[str]:
    """A table whose name is not among them needs no view, and most are not."""
    queries = (database.statement(f"marts/{file.stem}") for file in installed("sql/marts").glob("*.sql"))
    return set(re.findall(r"\w+", " ".join(queries)))


def _version_row(manifest: Manifest, catalog: Catalog) -> dict[str, Any]:
    return {
        **manifest.model_dump(include={"version_id", "parent_version_id", "status", "objective", "bound", "summary"}),
        **manifest.series.model_dump(),
        "joint_plan_id": manifest.joint_plan_id,
        "created_at": manifest.created_at.astimezone(UTC).replace(tzinfo=None),
        "cut_short": manifest.cut_short,
        "is_latest": manifest.version_id in catalog.latest,
        "is_approved": manifest.version_id in catalog.approved,
    }


def _gather(work: Workspace, table: Table, sources: Sequence[Path], target: Path) -> None:
    """Write the rows of those files as one."""
    if not sources:
        target.write_bytes(_empty_file(table))
    elif len(sources) == 1 and database.are_in_shape(table, sources):
        shutil.copyfile(sources[0], target)
    else:
        database.read_files(work.db, table, sources).write_parquet(str(target))


def _join(table: Table, sources: Sequence[Path], target: Path) -> bool:
    """The same for several files, without decoding them. False if that cannot be done."""
    return len(sources) > 1 and database.are_in_shape(table, sources[:1]) and join_files(sources, target)


@cache
def _empty_file(table: Table) -> bytes:
    pq.write_table(database.arrow_schema(table).empty_table(), file := BytesIO())
    return file.getvalue()
