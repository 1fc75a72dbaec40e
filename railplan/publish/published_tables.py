"""The published database and its Parquet copies, built in a staging folder that readers do not see."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import UTC
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from railplan.warehouse import database
from railplan.warehouse.catalog import Catalog
from railplan.warehouse.database import Rows, identifier, literal
from railplan.warehouse.registry import tables_of
from railplan.warehouse.schema import Table
from railplan.warehouse.versions import Manifest
from railplan.warehouse.workspace import Workspace

STORAGE_VERSION = "v1.0.0"
"""BI drivers embed DuckDB 1.x, which cannot open a later format."""


def build_tables(
    work: Workspace, folder: Path, files: Mapping[str, Sequence[Path]], catalog: Catalog, manifests: Sequence[Manifest]
) -> None:
    """``files`` holds the rows of each published and versioned table; the marts are built from those."""
    (folder / "tables").mkdir()
    with _new_database(work, folder / work.project.database.name):
        _fill_tables(work, folder, files, catalog, manifests)


@contextmanager
def _new_database(work: Workspace, target: Path) -> Iterator[None]:
    """It is attached as ``published``."""
    with ExitStack() as stack:
        # DuckDB takes a question mark for the start of an address's query, and so cannot write to such a path.
        path = Path(stack.enter_context(TemporaryDirectory())) / target.name if "?" in str(target) else target
        # An unfinished database is thrown away, so it needs no write-ahead log.
        options = f"STORAGE_VERSION {literal(STORAGE_VERSION)}, RECOVERY_MODE no_wal_writes"
        work.db.execute(f"ATTACH {literal(path)} AS published ({options})")
        yield
        # Closing a database hides a failure to write it, such as a full disk; a checkpoint reports it.
        work.db.execute("CHECKPOINT published; DETACH published")
        if path != target:
            shutil.move(path, target)


def _fill_tables(
    work: Workspace, folder: Path, files: Mapping[str, Sequence[Path]], catalog: Catalog, manifests: Sequence[Manifest]
) -> None:
    # For speed: vacuuming would recompress large tables, and repeated names always compress better without FSST.
    work.db.execute("SET max_vacuum_tasks = 0; SET disabled_compression_methods = 'fsst'")
    work.db.execute(f"CREATE MACRO clock(seconds) AS {database.statement('marts/clock')}")
    tables = tables_of("published", "versioned") + tables_of("mart")
    work.db.execute(";".join(["BEGIN", *(one for table in tables for one in _definition(table)), "COMMIT"]))
    work.db.execute(";".join(f"CREATE VIEW {identifier(one.name)} AS FROM {_target(one)}" for one in tables))
    given = [table for table in tables if table.kind != "mart" and table.name != "versions"]
    with ThreadPoolExecutor(1) as thread:
        copies = [thread.submit(_copy, table, files.get(table.name, ()), _parquet(folder, table)) for table in given]
        for table in given:
            if sources := files.get(table.name):
                work.db.execute(f"INSERT INTO {_target(table)} {database.select_files(table, sources)}")
        for table in tables:
            if table.name == "versions":
                _insert(work, table, [_version_row(manifest, catalog) for manifest in manifests])
            elif table.kind == "mart":
                _insert(work, table, work.query(f"marts/{table.name}"))
    copied = {table.name for table, copy in zip(given, copies, strict=True) if copy.result()}
    for table in (one for one in tables if one.name not in copied):
        work.db.execute(f"COPY {_target(table)} TO {literal(_parquet(folder, table))} (FORMAT parquet)")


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


def _target(table: Table) -> str:
    return f"published.{identifier(table.name)}"


def _definition(table: Table) -> Iterator[str]:
    yield f"CREATE TABLE {_target(table)} ({', '.join(f'{identifier(c.name)} {c.type}' for c in table.columns)})"
    yield f"COMMENT ON TABLE {_target(table)} IS {literal(table.description)}"
    for column in table.columns:
        text = f"{column.description} ({column.unit})" if column.unit else column.description
        yield f"COMMENT ON COLUMN {_target(table)}.{identifier(column.name)} IS {literal(text)}"


def _parquet(folder: Path, table: Table) -> Path:
    return folder / "tables" / f"{table.name}.parquet"


def _insert(work: Workspace, table: Table, rows: Rows) -> None:
    database.conform(work.db, table, rows).insert_into(f"published.{table.name}")


def _copy(table: Table, sources: Sequence[Path], parquet: Path) -> bool:
    """Write the table as Parquet if that takes no query: if it is empty, or a single file of the right shape."""
    schema = database.arrow_schema(table)
    if not sources:
        pq.write_table(schema.empty_table(), parquet)
    elif len(sources) == 1 and _shape(pq.read_schema(sources[0])) == _shape(schema):
        shutil.copyfile(sources[0], parquet)
    else:
        return False
    return True


def _shape(schema: pa.Schema) -> list[tuple[str, pa.DataType]]:
    """DuckDB marks a column that happens to hold no nulls as required, which makes no difference here."""
    return [(field.name, field.type) for field in schema]
