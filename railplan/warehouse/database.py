"""DuckDB connections, the SQL files, and rows in the shape that the registry declares."""

import os
import re
import threading
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from railplan.files.atomic import PARTIAL_SUFFIX
from railplan.files.installed import installed
from railplan.warehouse.schema import Table

Connection = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation
Rows: TypeAlias = Relation | pa.Table | Iterable[Mapping[str, Any]]

_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "TIMESTAMP": pa.timestamp("us"),
}
_MEMORY_LIMIT = "2GB"
THREADS = min(os.cpu_count() or 1, 4)
"""For a step that shares its work among threads of its own."""

_statements: dict[str, duckdb.Statement] = {}

started = threading.Event()
"""Set once this process has started DuckDB. It cannot safely fork after that, since DuckDB has threads."""


def connect(spill: Path | None = None) -> Connection:
    """An in-memory database, so that steps never wait for a database file. Large queries spill to ``spill``."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "storage_compatibility_version": "v1.0.0"}
    if spill is not None:
        config |= {"temp_directory": str(spill), "memory_limit": _MEMORY_LIMIT}
    started.set()
    connection = duckdb.connect(config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


@contextmanager
def interruptible() -> Iterator[None]:
    """DuckDB turns Ctrl-C during a query into an ordinary error, after which a run would go on. This turns it back."""
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise


@contextmanager
def scratch_database(state: Path) -> Iterator[Connection]:
    """An empty in-memory database, whose large queries spill into that folder.

    Starting DuckDB takes longer than a small step's queries, so a process starts it once and attaches these to it.
    """
    name = f"work_{uuid.uuid4().hex}"
    with _engine(state, os.getpid()).cursor() as connection:
        try:
            connection.execute(f"SET enable_progress_bar = false; ATTACH ':memory:' AS {name}; USE {name}")
            yield connection
            connection.execute(f"USE memory; DETACH {name}")
        except BaseException:
            # An error can leave DuckDB unusable, or another database attached to it.
            _engine.cache_clear()
            raise


@lru_cache(maxsize=1)
def _engine(state: Path, process: int) -> Connection:
    return connect(state / f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")


def statement(name: str) -> str:
    """The text of a file in ``sql/``, such as ``derived/runs``."""
    return installed(f"sql/{name}.sql").read_text(encoding="utf-8")


def parsed(connection: Connection, text: str) -> duckdb.Statement:
    """One statement. A process parses it only once, however many periods and subjects it is run for."""
    if text not in _statements:
        [_statements[text]] = connection.extract_statements(text)
    return _statements[text]


def define_clock(connection: Connection) -> None:
    """Give its queries the macro ``clock(seconds)``."""
    connection.execute(f"CREATE TEMP MACRO clock(seconds) AS {statement('marts/clock')}")


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """Text as an SQL string, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema([(column.name, _ARROW_TYPES[column.type]) for column in table.columns])


def from_records(table: Table, rows: Iterable[Mapping[str, Any]]) -> pa.Table:
    """Like ``conform``, without a query."""
    listed = list(rows)
    if unknown := set().union(*listed) - set(table.column_names):
        raise ValueError(f"{table.name} has no column {', '.join(sorted(unknown))}")
    found = pa.Table.from_pylist(listed, schema=arrow_schema(table))
    return found.sort_by([(column, "ascending") for column in table.key]) if table.key else found


def conform(connection: Connection, table: Table, rows: Rows) -> Relation:
    """The table's columns in its order and types, sorted by its key. A column left out of a mapping is null."""
    if not isinstance(rows, Relation | pa.Table):
        rows = from_records(table, rows)
    relation = rows if isinstance(rows, Relation) else connection.from_arrow(rows)
    relation = relation.project(_casts(table, table.column_names))
    return relation.order(", ".join(map(identifier, table.key))) if table.key else relation


def write_parquet(connection: Connection, table: Table, rows: Rows | str, target: Path) -> None:
    """Write what ``conform`` gives.

    The text of a query is quicker than its relation, which DuckDB binds anew for each thing that is done to it.
    """
    if isinstance(rows, str):
        connection.execute(f"COPY ({_conformed(table, rows)}) TO {literal(target)} (FORMAT parquet)")
    elif isinstance(rows, Relation | pa.Table):
        conform(connection, table, rows).write_parquet(str(target))
    else:
        pq.write_table(from_records(table, rows), target, store_schema=False)


def _conformed(table: Table, query: str) -> str:
    order = f" ORDER BY {', '.join(map(identifier, table.key))}" if table.key else ""
    return f"SELECT {_casts(table, table.column_names)} FROM ({query}\n){order}"


def _casts(table: Table, present: Collection[str]) -> str:
    return ", ".join(
        f"CAST({identifier(c.name) if c.name in present else 'NULL'} AS {c.type}) AS {identifier(c.name)}"
        for c in table.columns
    )


def read_files(connection: Connection, table: Table, files: Sequence[Path]) -> Relation:
    return connection.sql(select_files(table, files))


def select_files(table: Table, files: Sequence[Path]) -> str:
    """A query for the rows of a table's Parquet files. A column that an older file lacks is null."""
    if not files:
        return f"SELECT {_casts(table, ())} LIMIT 0"
    if are_in_shape(table, files):
        return f"SELECT * FROM {scan(files)}"
    names = {tuple(name for name, _ in _shape(file, file.stat().st_ctime_ns)) for file in files}
    return f"SELECT {_casts(table, set().union(*names))} FROM {scan(files, by_name=len(names) > 1)}"


def are_in_shape(table: Table, files: Iterable[Path]) -> bool:
    """Whether the files have just the table's columns, in its order and types."""
    declared = tuple((column.name, _ARROW_TYPES[column.type]) for column in table.columns)
    return all(_shape(file, file.stat().st_ctime_ns) == declared for file in files)


def scan(files: Sequence[Path], by_name: bool = False) -> str:
    """Parquet files, for a FROM clause."""
    # A folder's name may hold characters that DuckDB would read as a glob pattern.
    patterns = ", ".join(literal(re.sub(r"[*?[]", r"[\g<0>]", str(file))) for file in files)
    return f"read_parquet([{patterns}], union_by_name = {by_name}, hive_partitioning = false)"


def date_range(files: Iterable[Path]) -> tuple[date, date] | None:
    """The first and last service date in Parquet files, from the statistics in their footers."""
    days = [day for file in files for day in _outer_dates(file, file.stat().st_ctime_ns)]
    return (min(days), max(days)) if days else None


@lru_cache(maxsize=20_000)
def _outer_dates(file: Path, changed_ns: int) -> tuple[date, ...]:
    """Of each row group."""
    footer = pq.read_metadata(file)
    column = footer.schema.names.index("service_date")
    found = (footer.row_group(group).column(column).statistics for group in range(footer.num_row_groups))
    return tuple(day for one in found if one and one.has_min_max for day in (one.min, one.max))


@lru_cache(maxsize=20_000)
def _shape(file: Path, changed_ns: int) -> tuple[tuple[str, pa.DataType], ...]:
    """DuckDB marks a column that happens to hold no nulls as required, which makes no difference here."""
    return tuple((field.name, field.type) for field in pq.read_schema(file))


def parquet_records(*files: Path) -> list[dict[str, Any]]:
    """The rows of small Parquet files, read without opening a database."""
    return [row for file in files for row in pq.ParquetFile(file).read(use_threads=False).to_pylist()]


def columns(relation: Relation) -> list[list[Any]]:
    """The values of each column. It is quick where they repeat, since each is converted once."""
    encoded = (one.combine_chunks().dictionary_encode("encode") for one in relation.to_arrow_table().columns)
    return [list(map(one.dictionary.to_pylist().__getitem__, one.indices.to_numpy().tolist())) for one in encoded]


def records(relation: Relation) -> list[dict[str, Any]]:
    names = relation.columns
    return [dict(zip(names, row, strict=True)) for row in relation.fetchall()]
