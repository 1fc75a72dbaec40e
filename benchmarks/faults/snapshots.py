"""What a reader finds in ``output/``, part by part."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import pyarrow.parquet as pq

from railplan.files.digests import digest, file_digest
from railplan.warehouse import database

Snapshot = dict[str, Any]
_DIFFERS_BY_RUN = ("created_at", "dagster_run_id")


def snapshot(root: Path) -> Snapshot:
    """Taken in a fork, since a process that has started DuckDB could no longer fork the runs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_snapshot, root / "output").result()


def _snapshot(output: Path) -> Snapshot:
    """Each part is replaced as a whole: the database, ``tables/``, the catalog, the report, a version, a day."""
    parts: Snapshot = {}
    if (path := output / "railplan.duckdb").exists():
        with database.connect() as connection:
            connection.execute(f"ATTACH {database.literal(path)} AS output (READ_ONLY); USE output")
            names = [name for (name,) in connection.execute("SHOW TABLES").fetchall()]
            parts["database"] = {name: _rows(connection.table(name).to_arrow_table()) for name in names}
    if (output / "tables").exists():
        parts["tables"] = {path.stem: _file(path) for path in (output / "tables").iterdir()}
    if (path := output / "catalog.json").exists():
        catalog = json.loads(path.read_bytes())
        parts["catalog"] = {name: sorted(catalog[name]) for name in ("versions", "latest", "approved")}
    if (output / "report").exists():
        page = (output / "report" / "index.html").read_text(encoding="utf-8")
        graphs = {path.name: file_digest(path) for path in output.glob("report/graphs/*")}
        parts["report"] = {"ends": page.rstrip()[-7:], **graphs}
    for folder in output.glob("versions/*"):
        parts[f"versions/{folder.name}"] = {
            path.relative_to(folder).as_posix(): _file(path) for path in folder.rglob("*") if path.is_file()
        }
    for path in output.glob("days/*/*.parquet"):
        parts[path.relative_to(output).as_posix()] = {"rows": _file(path)}
    if (path := output / "days" / "index.json").exists():
        parts["days"] = json.loads(path.read_bytes())["days"]
    return parts


def _file(path: Path) -> str:
    if path.suffix == ".parquet":
        return _rows(pq.ParquetFile(path).read())
    if path.suffix == ".json":
        return digest({name: one for name, one in json.loads(path.read_bytes()).items() if name not in _DIFFERS_BY_RUN})
    if path.suffix in (".zip", ".xlsx"):
        with ZipFile(path) as archive:
            return digest(archive.testzip(), archive.namelist())
    # Exports may say when they were made.
    return str(len(path.read_bytes()))


def _rows(table: Any) -> str:
    kept = table.select([name for name in table.column_names if name not in _DIFFERS_BY_RUN])
    return digest(sorted(map(repr, kept.to_pylist())))
