"""The published tables as Parquet files and as a database, built in a staging folder that readers do not see."""

import re
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from railplan.files.installed import installed
from railplan.files.parquet import join_files
from railplan.publish.published_database import Files, build_database, empty_database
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
    with ThreadPoolExecutor(1) as second_core:
        empty = second_core.submit(empty_database, tables)
        settled, rest = _write_tables(work, folder, tables, files, [_version_row(one, catalog) for one in manifests])
    build_database(work, folder / work.project.database.name, empty.result(), tables, settled, rest)


def _write_tables(
    work: Workspace, folder: Path, tables: Sequence[Table], files: Files, versions: Rows
) -> tuple[Files, Files]:
    """Returns the files that hold each table's settled rows, and those that hold the rest."""
    (folder / "tables").mkdir()
    database.define_clock(work.db)
    settled, rest = {}, {}
    for table in tables:
        target, sources = folder / "tables" / f"{table.name}.parquet", files.get(table.name, ())
        if table.name == "versions":
            database.write_parquet(work.db, table, versions, target)
        elif table.kind != "mart":
            _gather(work, table, sources, target)
        elif table.name in _BY_PERIOD:
            work.prepare("marts/train_calls")
            periods = Periods(work, _LOG, files[_LOG])
            parts = periods.parts(f"marts/{table.name}", using=["dim_train", "train_calls"])
            _gather(work, table, sources := list(map(work.store.path, parts)), target)
        else:
            database.write_parquet(work.db, table, database.statement(f"marts/{table.name}"), target)
        whole = [target] if pq.read_metadata(target).num_rows else []
        if table.name in _words_of_marts():
            work.db.execute(f"CREATE VIEW {identifier(table.name)} AS {database.select_files(table, whole)}")
        settled[table.name], rest[table.name] = (
            (sources[:-1], sources[-1:]) if table.name in _BY_PERIOD else ([], whole)
        )
    return settled, rest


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
    """Write the rows of those files as one, without decoding them where that can be avoided."""
    is_in_shape = database.are_in_shape(table, sources[:1])
    if not sources:
        target.write_bytes(_empty_file(table))
    elif is_in_shape and len(sources) == 1:
        shutil.copyfile(sources[0], target)
    elif not (is_in_shape and table.name in _BY_PERIOD and join_files(sources, target)):
        database.read_files(work.db, table, sources).write_parquet(str(target))


@cache
def _empty_file(table: Table) -> bytes:
    pq.write_table(database.arrow_schema(table).empty_table(), file := BytesIO())
    return file.getvalue()
