"""The working tables, stored as immutable Parquet parts and small JSON files that list them.

    parts/<digest>.parquet       some rows of a table, named by their content
    tables/<table>/<name>.json   the parts of a table; a shared table has one list for each step that adds to it
    memos/<key>.json             the cache: the parts that were computed for a key
    memos/<step>/<key>.json      the same for a step, with a digest of each setting that it read
    shares/<step>.json           each subject's last committed parts, which it keeps if it fails later
    failures/<step>.json         what failed when the step last ran

Files are only ever replaced atomically, so a killed run leaves nothing broken, and any number of processes or
machines can share one project folder.
"""

import json
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from railplan.files import atomic
from railplan.files.digests import digest, file_digest
from railplan.warehouse.database import Connection, Relation, Rows, conform, identifier, read_files, write_parquet
from railplan.warehouse.registry import registry
from railplan.warehouse.schema import Table

_SMALL_ROWS, _MOST_SMALL_PARTS, _ROW_GROUP = 2_000, 8, 16_384
_PERIOD_ROW_GROUP = 122_880


class DuplicateKey(Exception):
    """Two rows have the same primary key. This is a bug in the pipeline, not an error in the user's files."""


class Part(NamedTuple):
    """Some rows of a table, in a file named by its content."""

    digest: str
    rows: int


class Failure(NamedTuple):
    """A file, line or model that could not be done. The rest of the run goes on without it."""

    subject: str
    message: str
    exit_status: int


Parts = dict[str, list[Part]]


class Store:
    def __init__(self, state: Path) -> None:
        self.root = state / "store"

    def path(self, part: Part) -> Path:
        return self.root / "parts" / f"{part.digest}.parquet"

    def save(self, connection: Connection, table: Table, rows: Rows | str) -> Part:
        """Write rows as a part. It belongs to no table until a step commits it."""
        with atomic.scratch_path(self.root / "parts") as scratch:
            write_parquet(connection, table, rows, scratch)
            _require_key(connection, table, scratch)
            return self._keep(scratch)

    def save_period(self, connection: Connection, table: Table | None, rows: Relation) -> Part:
        """Like ``save``, also for rows of no declared table. Such parts are encoded alike, whatever nulls they have."""
        batches = (conform(connection, table, rows) if table else rows).to_arrow_reader(_PERIOD_ROW_GROUP)
        with atomic.scratch_path(self.root / "parts") as scratch:
            with pq.ParquetWriter(scratch, batches.schema, store_schema=False) as writer:
                for batch in batches:
                    writer.write_batch(batch)
            if table:
                _require_key(connection, table, scratch)
            return self._keep(scratch)

    def save_as_is(self, rows: pa.Table) -> Part:
        """Like ``save``, for rows that need no query and no check."""
        with atomic.scratch_path(self.root / "parts") as scratch:
            pq.write_table(rows, scratch, store_schema=False, row_group_size=_ROW_GROUP)
            return self._keep(scratch)

    def digest_of(self, file: Path) -> str:
        """What names a file's content. A part need not be read for it."""
        return file.stem if file.parent == self.root / "parts" else file_digest(file)

    def commit(self, step: str, parts: Mapping[str, list[Part]], writes: Iterable[str]) -> None:
        """Make these parts the content of the step's own tables, and its contribution to the shared tables."""
        shared = [table.name for table in registry().values() if table.shared]
        pointers = {}
        # Shared tables go first, so that after a kill no table names a version that was not proposed.
        for name in (*shared, *writes):
            pointer = self.root / "tables" / name / f"{step if name in shared else name}.json"
            if parts.get(name) or name not in shared:
                pointers[pointer] = self._compacted(parts.get(name, []))
            else:
                pointer.unlink(missing_ok=True)
        _write_changed(pointers)

    def is_built(self, name: str) -> bool:
        """Whether a step has committed the table, if only as empty."""
        return registry()[name].shared or (self.root / "tables" / name / f"{name}.json").is_file()

    def files(self, name: str) -> list[Path]:
        return [self.path(part) for part in self.parts(name)]

    def parts(self, name: str) -> list[Part]:
        return [part for own in self.parts_by_step(name).values() for part in own]

    def parts_by_step(self, name: str) -> Parts:
        """Each step's contribution to a shared table."""
        pointers = sorted((self.root / "tables" / name).glob("*.json"))
        return {pointer.stem: [Part(*part) for part in json.loads(pointer.read_bytes())] for pointer in pointers}

    def data_version(self, name: str) -> str:
        return digest(self.parts(name))[:16]

    def read_cache(self, key: str) -> Parts | None:
        """The parts cached under a key, if they all still exist."""
        stored = self.read_memo(key)
        return None if stored is None else self.if_present(stored)

    def write_cache(self, key: str, parts: Parts) -> None:
        self.write_memo(key, parts)

    def read_memo(self, key: str) -> Any:
        """The JSON value that is cached under a key, or None."""
        memo = self.root / "memos" / f"{key}.json"
        try:
            # Record the last use as the modification time, by which unused entries expire.
            os.utime(memo)
            return json.loads(memo.read_bytes())
        except (FileNotFoundError, ValueError):
            return None

    def write_memo(self, key: str, value: object) -> None:
        """Any part that the value names is kept for as long as the value is. A power cut may lose the value."""
        atomic.write_text(self.root / "memos" / f"{key}.json", json.dumps(value), durable=False)

    def cached(self, key: str, make: Callable[[], Parts], stamp: str = "") -> Parts:
        """The parts cached under the key with that stamp, or else ``make()``, which replaces those of another stamp.

        The key and the stamp must cover everything that the parts depend on.
        """
        stored = self.read_memo(key)
        parts = self.if_present(stored["parts"]) if stored and stored.get("stamp") == stamp else None
        if parts is None:
            self.write_memo(key, {"stamp": stamp, "parts": (parts := make())})
        return parts

    def prune_cache(self, step: str, keys: Collection[str]) -> None:
        """Remove a step's cache entries except ``keys``, which have the form ``<step>/<digest>``."""
        for memo in (self.root / "memos" / step).glob("*.json"):
            if f"{step}/{memo.stem}" not in keys:
                memo.unlink(missing_ok=True)

    def record_subject_parts(self, step: str, shares: Mapping[str, Parts]) -> None:
        _write_or_remove(self.root / "shares" / f"{step}.json", shares)

    def subject_parts(self, step: str, subject: str) -> Parts | None:
        """What one subject added to the tables when the step was last committed."""
        path = self.root / "shares" / f"{step}.json"
        stored = json.loads(path.read_bytes()).get(subject) if path.is_file() else None
        return None if stored is None else self.if_present(stored)

    def record_failures(self, step: str, failures: list[Failure]) -> None:
        _write_or_remove(self.root / "failures" / f"{step}.json", failures)

    def failures(self) -> list[Failure]:
        """What failed when each step last ran."""
        return [failure for own in self.failures_by_step().values() for failure in own]

    def failures_by_step(self) -> dict[str, list[Failure]]:
        files = sorted((self.root / "failures").glob("*.json"))
        return {file.stem: [Failure(*failure) for failure in json.loads(file.read_bytes())] for file in files}

    def _keep(self, scratch: Path) -> Part:
        part = Part(file_digest(scratch)[:32], pq.read_metadata(scratch).num_rows)
        atomic.flush(scratch)
        scratch.replace(self.path(part))
        return part

    def _compacted(self, parts: list[Part]) -> list[Part]:
        """Many small parts as one, since each query of a later step would open them all."""
        if len(parts) <= _MOST_SMALL_PARTS or sum(part.rows for part in parts) > _SMALL_ROWS * len(parts):
            return parts

        def merge() -> Parts:
            rows = pa.concat_tables([pq.ParquetFile(self.path(one)).read() for one in parts], promote_options="default")
            return {"rows": [self.save_as_is(rows)]}

        return self.cached(digest("compacted", parts), merge)["rows"]

    def if_present(self, stored: dict[str, list[Any]]) -> Parts | None:
        parts = {name: [Part(*part) for part in listed] for name, listed in stored.items()}
        return parts if all(self.path(part).is_file() for listed in parts.values() for part in listed) else None


def _require_key(connection: Connection, table: Table, path: Path) -> None:
    with pq.ParquetFile(path) as file:
        if not table.key or (
            file.metadata.num_rows <= _SMALL_ROWS and _are_distinct(file.read(table.key, use_threads=False))
        ):
            return
    rows, key = read_files(connection, table, [path]), ", ".join(map(identifier, table.key))
    if repeated := rows.aggregate(f"{key}, count(*) AS copies", key).filter("copies > 1").limit(3).fetchall():
        raise DuplicateKey(f"{table.name} repeats its key ({key}): {[row[:-1] for row in repeated]}")


def _are_distinct(rows: pa.Table) -> bool:
    return len(set(zip(*rows.to_pydict().values(), strict=True))) == len(rows)


def _write_changed(values: Mapping[Path, object]) -> None:
    texts = {path: json.dumps(value) for path, value in values.items()}
    same = {path for path, text in texts.items() if path.is_file() and path.read_text(encoding="utf-8") == text}
    atomic.write_texts({path: text for path, text in texts.items() if path not in same})


def _write_or_remove(path: Path, value: Collection[object]) -> None:
    if value:
        _write_changed({path: value})
    else:
        path.unlink(missing_ok=True)
