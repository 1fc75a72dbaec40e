"""The published database, loaded from the published tables' Parquet files."""

import shutil
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from railplan.files import atomic
from railplan.files.digests import digest, pipeline_code_version
from railplan.project import Project
from railplan.warehouse import database
from railplan.warehouse.database import Connection, identifier, literal
from railplan.warehouse.schema import Table
from railplan.warehouse.workspace import Workspace

STORAGE_VERSION = "v1.0.0"
"""BI drivers embed DuckDB 1.x, which cannot open a later format."""

_KEPT = "settled"

Files = Mapping[str, Sequence[Path]]


def empty_database(tables: Sequence[Table]) -> bytes:
    """The file of a database with those tables. Describing every column takes longer than loading a small project."""
    return _database_from(";".join(["BEGIN", *(one for table in tables for one in _definition(table)), "COMMIT"]))


def has_kept_database(project: Project) -> bool:
    return (project.state / _KEPT).is_dir()


def build_database(
    work: Workspace, target: Path, empty: Callable[[], bytes], tables: Sequence[Table], settled: Files, rest: Files
) -> None:
    """Each table of the ``empty`` database gets the rows of its ``settled`` files, and then those of the ``rest``.

    A database of the settled rows alone is kept under ``.railplan/``, and copied for as long as they are the same.
    """
    # For speed: vacuuming would recompress large tables, and repeated names always compress better without FSST.
    work.db.execute("SET max_vacuum_tasks = 0; SET disabled_compression_methods = 'fsst'")
    contents = {name: list(map(work.store.digest_of, files)) for name, files in settled.items()}
    folder, key = work.project.state / _KEPT, digest(pipeline_code_version(), contents)
    with ExitStack() as stack:
        # DuckDB takes a question mark for the start of an address's query, and so cannot write to such a path.
        path = Path(stack.enter_context(TemporaryDirectory())) / target.name if "?" in str(target) else target
        if not any(settled.values()):
            path.write_bytes(empty())
        elif not _restore(folder, key, path):
            atomic.remove(folder)
            path.write_bytes(empty())
            _load(work, path, tables, settled)
            # The copy only saves time, so a disk with no room for it need not stop the publication.
            with suppress(OSError), atomic.replacing(folder / _kept_name(key, path)) as copy:
                shutil.copyfile(path, copy)
        _load(work, path, tables, rest)
        if path != target:
            shutil.move(path, target)


def _restore(folder: Path, key: str, path: Path) -> bool:
    """Copy the kept database, if it is whole. DuckDB would not notice damage to rows that it has no need to read."""
    for kept in folder.glob(f"{key}-*.duckdb"):
        with suppress(OSError):
            if _kept_name(key, shutil.copyfile(kept, path)) == kept.name:
                return True
    return False


def _kept_name(key: str, path: Path) -> str:
    """It ends in a checksum of the file."""
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return f"{key}-{checksum:08x}.duckdb"


def _load(work: Workspace, path: Path, tables: Sequence[Table], files: Files) -> None:
    with _attached(work.db, path):
        for table in tables:
            if sources := files.get(table.name):
                work.db.execute(f"INSERT INTO {_target(table)} {database.select_files(table, sources)}")


@cache
def _database_from(script: str) -> bytes:
    with TemporaryDirectory() as folder, database.connect() as db:
        with _attached(db, path := Path(folder) / "empty.duckdb"):
            db.execute(script)
        return path.read_bytes()


@contextmanager
def _attached(db: Connection, path: Path) -> Iterator[None]:
    # An unfinished database is thrown away, so it needs no write-ahead log.
    options = f"STORAGE_VERSION {literal(STORAGE_VERSION)}, RECOVERY_MODE no_wal_writes"
    db.execute(f"ATTACH {literal(path)} AS published ({options})")
    yield
    # Closing a database hides a failure to write it, such as a full disk; a checkpoint reports it.
    db.execute("CHECKPOINT published; DETACH published")


def _target(table: Table) -> str:
    return f"published.{identifier(table.name)}"


def _definition(table: Table) -> Iterator[str]:
    target = _target(table)
    yield f"CREATE TABLE {target} ({', '.join(f'{identifier(c.name)} {c.type}' for c in table.columns)})"
    yield f"COMMENT ON TABLE {target} IS {literal(table.description)}"
    for column in table.columns:
        text = f"{column.description} ({column.unit})" if column.unit else column.description
        yield f"COMMENT ON COLUMN {target}.{identifier(column.name)} IS {literal(text)}"
