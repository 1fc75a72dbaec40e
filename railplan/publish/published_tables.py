"""The published database and its Parquet copies, built in a staging folder that readers do not see."""

from collections.abc import Mapping, Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

from railplan.warehouse import database
from railplan.warehouse.catalog import Catalog
from railplan.warehouse.database import Relation, identifier, literal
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
    path = folder / work.project.database.name
    # An unfinished database is thrown away, so it needs no write-ahead log.
    options = f"STORAGE_VERSION {literal(STORAGE_VERSION)}, RECOVERY_MODE no_wal_writes"
    work.db.execute(f"ATTACH {literal(path)} AS published ({options})")
    # For speed: vacuuming would recompress large tables, and repeated names always compress better without FSST.
    work.db.execute("SET max_vacuum_tasks = 0; SET disabled_compression_methods = 'fsst'")
    work.db.execute(f"CREATE MACRO clock(seconds) AS {database.statement('marts/clock')}")
    for table in tables_of("published", "versioned") + tables_of("mart"):
        if table.name == "versions":
            rows = database.conform(work.db, table, [_version_row(manifest, catalog) for manifest in manifests])
        elif table.kind == "mart":
            rows = database.conform(work.db, table, work.query(f"marts/{table.name}"))
        else:
            rows = database.read_files(work.db, table, files[table.name])
        _create(work, table, rows)
        work.table(table.name).write_parquet(str(folder / "tables" / f"{table.name}.parquet"))
    # Closing a database hides a failure to write it, such as a full disk; a checkpoint reports it.
    work.db.execute("CHECKPOINT published; DETACH published")


def _version_row(manifest: Manifest, catalog: Catalog) -> dict[str, Any]:
    return {
        **manifest.model_dump(include={"version_id", "parent_version_id", "status", "objective", "bound", "summary"}),
        **manifest.series.model_dump(),
        "joint_plan_id": manifest.joint_plan_id,
        "created_at": manifest.created_at.astimezone(UTC).replace(tzinfo=None),
        "is_latest": manifest.version_id in catalog.latest,
        "is_approved": manifest.version_id in catalog.approved,
    }


def _create(work: Workspace, table: Table, rows: Relation) -> None:
    target = f"published.{identifier(table.name)}"
    rows.create(f"published.{table.name}")
    statements = [
        f"CREATE OR REPLACE VIEW {identifier(table.name)} AS FROM {target}",
        f"COMMENT ON TABLE {target} IS {literal(table.description)}",
    ]
    for column in table.columns:
        text = f"{column.description} ({column.unit})" if column.unit else column.description
        statements.append(f"COMMENT ON COLUMN {target}.{identifier(column.name)} IS {literal(text)}")
    work.db.execute(";".join(statements))
