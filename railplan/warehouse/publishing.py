"""Publication. Everything is built aside and moved into ``output/``, so a reader never meets a writer."""

import json
import shutil
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from railplan import atomic
from railplan.digests import digest
from railplan.errors import RailplanError
from railplan.project import Project
from railplan.solving import models
from railplan.warehouse import database, versions
from railplan.warehouse.database import Relation, identifier, literal
from railplan.warehouse.registry import Table, tables_of
from railplan.warehouse.steps import pipeline_code_version
from railplan.warehouse.versions import Manifest
from railplan.warehouse.work import Work


class Publication(NamedTuple):
    changed: bool
    new_versions: list[str]


def publish(project: Project) -> Publication:
    """Publish the proposed versions and the tables as they stand, unless that is what is published already."""
    names = [table.name for table in tables_of("published") if table.name != "versions"]
    with Work(project, [*names, "proposals"]) as work, FileLock(project.state / "publish.lock"):
        proposed = sorted({row["version_id"] for row in work.records("proposals")})
        new = [one for one in proposed if not versions.published_folder(project, one).is_dir()]
        catalog_path = project.output / "catalog.json"
        catalog = json.loads(catalog_path.read_bytes()) if catalog_path.is_file() else {"latest": {}}
        content = digest(pipeline_code_version(), proposed, [work.store.data_version(name) for name in names])
        if not new and (work.store.failures() or (catalog.get("content") == content and project.database.is_file())):
            return Publication(False, [])
        for version_id in new:
            _verify(versions.proposed_folder(project, version_id))
        for version_id in new:
            with atomic.creating_folder(versions.published_folder(project, version_id)) as folder:
                shutil.copytree(versions.proposed_folder(project, version_id), folder, dirs_exist_ok=True)
        manifests = [versions.read_manifest(folder) for folder in sorted(project.output.glob("versions/[!.]*"))]
        latest = catalog["latest"] | {
            m.series.model_dump_json(): m.version_id for m in manifests if m.version_id in proposed
        }
        _publish_tables(work, [_version_row(manifest, set(latest.values())) for manifest in manifests])
        catalog = {"format_version": versions.FORMAT_VERSION, "content": content, "latest": latest}
        atomic.write_text(catalog_path, json.dumps(catalog, indent=2))
        return Publication(True, new)


def _verify(folder: Path) -> None:
    """A blocking check holds only within its own run, so publication checks for itself."""
    if faults := models.check(*versions.read_problem_and_plan(folder)).faults:
        raise RailplanError("\n".join([f"Version {folder.name} breaks the rules and was not published:", *faults[:10]]))


def _version_row(manifest: Manifest, latest: set[str]) -> dict[str, Any]:
    return {
        **manifest.model_dump(include={"version_id", "parent_version_id", "status", "objective", "bound", "summary"}),
        **manifest.series.model_dump(),
        "created_at": manifest.created_at.astimezone(UTC).replace(tzinfo=None),
        "is_latest": manifest.version_id in latest,
    }


def _publish_tables(work: Work, version_rows: list[dict[str, Any]]) -> None:
    project = work.project
    # `versions` goes last: a reader of the Parquet files who finds a version there finds all of it.
    tables = sorted(tables_of("published", "versioned", "mart"), key=lambda table: table.name == "versions")
    with atomic.replacing(project.database) as scratch:
        work.db.execute(f"ATTACH {literal(scratch)} AS published (STORAGE_VERSION 'v1.0.0')")
        for table in tables_of("published", "versioned") + tables_of("mart"):
            _create(work, table, _rows(work, table, version_rows))
        for table in tables:
            with atomic.replacing(project.output / "tables" / f"{table.name}.parquet") as path:
                work.db.table(f"published.{table.name}").write_parquet(str(path))
        work.db.execute("DETACH published")


def _rows(work: Work, table: Table, version_rows: list[dict[str, Any]]) -> Relation:
    if table.name == "versions":
        return database.conform(work.db, table, version_rows)
    if table.kind == "versioned":
        files = sorted(work.project.output.glob(f"versions/[!.]*/tables/{table.name}.parquet"))
        return database.read_files(work.db, table, files)
    if table.kind == "mart":
        return database.conform(work.db, table, work.query(f"marts/{table.name}"))
    return work.table(table.name)


def _create(work: Work, table: Table, rows: Relation) -> None:
    target = f"published.{identifier(table.name)}"
    rows.create(f"published.{table.name}")
    work.db.execute(f"CREATE OR REPLACE VIEW {identifier(table.name)} AS FROM {target}")
    comments = [f"COMMENT ON TABLE {target} IS {literal(table.description)}"]
    for column in table.columns:
        text = f"{column.description} ({column.unit})" if column.unit else column.description
        comments.append(f"COMMENT ON COLUMN {target}.{identifier(column.name)} IS {literal(text)}")
    work.db.execute(";".join(comments))
