"""The published tables that have a service date, partitioned by day under ``output/days/``, for incremental loads."""

import json
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from railplan.files import atomic
from railplan.project import Project
from railplan.publish.publishing import publish_lock
from railplan.warehouse import database
from railplan.warehouse.catalog import catalog_in
from railplan.warehouse.database import Connection, Relation
from railplan.warehouse.registry import tables_of
from railplan.warehouse.schema import Table
from railplan.warehouse.workspace import Workspace

_ROWS_AT_ONCE = 250_000
"""A query for each day would be slow, and one for all days would hold a whole table in memory."""
_TABLES_AT_ONCE = 3


class DayFile(NamedTuple):
    rows: int
    digest: str


Days = dict[str, dict[str, DayFile]]
"""For each day, as ``2025-03-20``, the file of each table that has rows on it."""


def read_days(project: Project) -> Days:
    return _read_index(project)[1]


def write_days(project: Project, force: Collection[str] = ()) -> Days:
    """Write the days whose rows have changed, and those in ``force``. Returns the days that were written or removed."""
    with publish_lock(project):
        revision, (indexed, before) = catalog_in(project.output).revision, _read_index(project)
        if revision == 0 or (revision == indexed and not force):
            return {}
        days: Days = {}
        tables = [one for one in tables_of("published", "versioned", "mart") if "service_date" in one.column_names]
        with Workspace(project) as work, ThreadPoolExecutor(_TABLES_AT_ONCE) as pool:
            written = pool.map(partial(_write_table, project, work.db, before, force), tables)
            for table, found in zip(tables, written, strict=True):
                for day, file in found.items():
                    days.setdefault(day, {})[table.name] = file
        atomic.write_text(_index_path(project), json.dumps({"revision": revision, "days": days}, sort_keys=True))
        return {day: days.get(day, {}) for day in sorted({*days, *before}) if days.get(day) != before.get(day)}


def _write_table(
    project: Project, db: Connection, before: Days, force: Collection[str], table: Table
) -> dict[str, DayFile]:
    path, folder = project.output / "tables" / f"{table.name}.parquet", project.output / "days" / table.name
    if not folder.is_dir() and not pq.read_metadata(path).num_rows:
        return {}
    with db.cursor() as own:
        own.execute("SET enable_progress_bar = false")
        rows = database.read_files(own, table, [path])
        found = _day_files(rows)
        changed = [day for day in found if day in force or before.get(day, {}).get(table.name) != found[day]]
        _write(folder, table, rows, sorted(changed), found)
    return found


def _day_files(rows: Relation) -> dict[str, DayFile]:
    columns = ", ".join(map(database.identifier, rows.columns))
    found = rows.filter("service_date IS NOT NULL").aggregate(f"service_date, count(*), sum(hash({columns}))")
    return {day.isoformat(): DayFile(count, f"{total:x}") for day, count, total in found.fetchall()}


def _write(folder: Path, table: Table, rows: Relation, changed: list[str], found: dict[str, DayFile]) -> None:
    for path in folder.glob("*.parquet"):
        if path.stem not in found:
            path.unlink()
    order = ", ".join(map(database.identifier, ("service_date", *table.key)))
    at_once = max(1, _ROWS_AT_ONCE // max((found[day].rows for day in changed), default=1))
    for start in range(0, len(changed), at_once):
        days = changed[start : start + at_once]
        dates = (duckdb.ConstantExpression(date.fromisoformat(day)) for day in days)
        batch = rows.filter(duckdb.ColumnExpression("service_date").isin(*dates)).order(order).to_arrow_table()
        starts = accumulate((found[day].rows for day in days), initial=0)
        with atomic.replacing_all([folder / f"{day}.parquet" for day in days]) as paths:
            for path, (first, end) in zip(paths, pairwise(starts), strict=True):
                with pa.OSFile(str(path), "wb") as file:
                    pq.write_table(batch.slice(first, end - first), file)


def _index_path(project: Project) -> Path:
    return project.output / "days" / "index.json"


def _read_index(project: Project) -> tuple[int, Days]:
    if not _index_path(project).is_file():
        return 0, {}
    index = json.loads(_index_path(project).read_bytes())
    days = {day: {name: DayFile(*file) for name, file in files.items()} for day, files in index["days"].items()}
    return index["revision"], days
