"""Queries that run on one period of the logs at a time, and are cached, so that a new day costs only its own period."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railplan.files.digests import digest, pipeline_code_version
from railplan.warehouse import database
from railplan.warehouse.database import Connection, Relation, identifier
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Part
from railplan.warehouse.workspace import Workspace

PERIOD_DAYS = 14
"""Logs are assembled and cached in periods of this length, so that adding a day recomputes only its period."""

_DATE = "service_date"
_LEAST_ROWS = 20_000
"""With fewer, planning a query takes longer than running it."""


class _Beside:
    """A small table that a query joins to each period. If it has service dates, a period sees only its own."""

    def __init__(self, rows: Relation) -> None:
        self.rows, self._is_dated = rows.to_arrow_table(), _DATE in rows.columns
        row_hash = f"hash({', '.join(map(identifier, rows.columns))})"
        day = _DATE if self._is_dated else "NULL"
        self._hashes = sorted(rows.aggregate(f"{day}, count(*), sum({row_hash})").fetchall())

    def during(self, first: date, last: date) -> pa.Table:
        return self.rows.filter((pc.field(_DATE) >= first) & (pc.field(_DATE) <= last)) if self._is_dated else self.rows

    def digest_during(self, first: date, last: date) -> str:
        return digest([one for one in self._hashes if not self._is_dated or first <= one[0] <= last])


@dataclass(frozen=True)
class Periods:
    """A table whose files each hold whole days of a line, as ``logged_stops`` and what is built from it here do.

    A query must treat each day on its own. It sees the period's rows under the table's name, the small tables that it
    is ``using``, and nothing else. Where several queries are named, the last reads the others as views.
    """

    work: Workspace
    table: str
    files: Sequence[Path] | None = None
    """By default the table's own."""

    def prepare(self, *queries: str, using: Sequence[str] = (), **parameters: Any) -> None:
        """Like ``Workspace.prepare``."""
        files = list(map(self.work.store.path, self.parts(*queries, using=using, **parameters)))
        self.work.db.execute(f"CREATE OR REPLACE VIEW {identifier(_name(queries[-1]))} AS FROM {database.scan(files)}")

    def build(self, *queries: str, using: Sequence[str] = (), **parameters: Any) -> None:
        """Like ``Workspace.build``."""
        self.work.add({_name(queries[-1]): self.parts(*queries, using=using, **parameters)})

    def parts(self, *queries: str, using: Sequence[str] = (), **parameters: Any) -> list[Part]:
        """The result for each period. Only those whose rows, or whose share of ``using``, have changed are computed."""
        store, db = self.work.store, self.work.db
        beside = {name: _Beside(self.work.table(name)) for name in using}

        def part_for(files: list[Path]) -> Part:
            days = database.date_range(files) or (date.max, date.min)
            inputs = list(map(store.digest_of, files)), {name: one.digest_during(*days) for name, one in beside.items()}

            def compute() -> dict[str, list[Part]]:
                with db.cursor() as own:
                    self._set_up(own, files, {name: one.during(*days) for name, one in beside.items()}, queries[:-1])
                    rows = own.sql(database.parsed(own, database.statement(queries[-1])), params=parameters or None)
                    return {"rows": [store.save_period(own, registry().get(_name(queries[-1])), rows)]}

            return store.cached(digest(pipeline_code_version(), queries, parameters, inputs), compute)["rows"][0]

        periods = _periods(self.work.files(self.table) if self.files is None else self.files)
        # A period is too small for DuckDB to share among its threads.
        with ThreadPoolExecutor(database.THREADS) as pool:
            return list(pool.map(part_for, periods))

    def _set_up(self, own: Connection, files: list[Path], beside: Mapping[str, pa.Table], views: Sequence[str]) -> None:
        own.execute("SET enable_progress_bar = false")
        database.define_clock(own)
        for name, rows in beside.items():
            own.register(name, rows)
        selects = {self.table: database.select_files(registry()[self.table], files)}
        for name, select in (selects | {_name(view): database.statement(view) for view in views}).items():
            own.execute(f"CREATE TEMP VIEW {identifier(name)} AS {select}")


def _periods(files: Sequence[Path]) -> list[list[Path]]:
    """Small files are taken together. An empty table is one period too, so that a result still has its columns."""
    periods: list[list[Path]] = [[]]
    rows = 0
    for file in files:
        if rows >= _LEAST_ROWS:
            periods.append([])
            rows = 0
        periods[-1].append(file)
        rows += pq.read_metadata(file).num_rows
    return periods


def _name(query: str) -> str:
    return query.rpartition("/")[2]
