"""The working tables, as immutable Parquet parts and small files that point at them.

Nothing here is ever changed in place, so a killed run leaves nothing broken, and any number of processes or
machines can share one project folder.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq

from railplan import atomic
from railplan.digests import digest, file_digest
from railplan.warehouse.database import Connection, Relation, Rows, conform, identifier, read_files
from railplan.warehouse.registry import Table, registry


class BrokenKey(Exception):
    """Rows that the table's key does not tell apart: a fault of the pipeline, not of the user's files."""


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

    def save(self, connection: Connection, table: Table, rows: Rows) -> Part:
        """Write rows as a part. It belongs to no table until a step commits it."""
        with atomic.scratch_path(self.root / "parts") as scratch:
            conform(connection, table, rows).write_parquet(str(scratch))
            _require_key(table, read_files(connection, table, [scratch]))
            part = Part(file_digest(scratch)[:32], pq.read_metadata(scratch).num_rows)
            scratch.replace(self.path(part))
        return part

    def commit(self, step: str, parts: Mapping[str, list[Part]], writes: Iterable[str]) -> None:
        """Make these parts the content of the step's own tables, and its share of the shared ones."""
        shared = [table.name for table in registry().values() if table.shared]
        for name in (*writes, *shared):
            pointer = self.root / "tables" / name / f"{step if name in shared else name}.json"
            if parts.get(name):
                _write_if_changed(pointer, json.dumps(parts[name]))
            else:
                pointer.unlink(missing_ok=True)

    def parts(self, name: str) -> list[Part]:
        pointers = sorted((self.root / "tables" / name).glob("*.json"))
        return [Part(*part) for pointer in pointers for part in json.loads(pointer.read_bytes())]

    def data_version(self, name: str) -> str:
        return digest(self.parts(name))[:16]

    def recall(self, key: str) -> Parts | None:
        """The parts remembered under a key, if they are all still there."""
        memo = self.root / "memos" / f"{key}.json"
        if not memo.is_file():
            return None
        parts = {name: [Part(*part) for part in listed] for name, listed in json.loads(memo.read_bytes()).items()}
        return parts if all(self.path(part).is_file() for listed in parts.values() for part in listed) else None

    def remember(self, key: str, parts: Parts) -> None:
        atomic.write_text(self.root / "memos" / f"{key}.json", json.dumps(parts))

    def once(self, key: str, make: Callable[[], Parts]) -> Parts:
        """Make parts only if none are remembered under the key, which must cover all that they depend on."""
        if (parts := self.recall(key)) is None:
            self.remember(key, parts := make())
        return parts

    def record_failures(self, step: str, failures: list[Failure]) -> None:
        _write_if_changed(self.root / "failures" / f"{step}.json", json.dumps(failures))

    def failures(self) -> list[Failure]:
        """What failed when each step last ran."""
        files = sorted((self.root / "failures").glob("*.json"))
        return [Failure(*failure) for file in files for failure in json.loads(file.read_bytes())]


def _require_key(table: Table, rows: Relation) -> None:
    if table.key:
        key = ", ".join(map(identifier, table.key))
        if repeated := rows.aggregate(f"{key}, count(*) AS copies", key).filter("copies > 1").limit(3).fetchall():
            raise BrokenKey(f"{table.name} repeats its key ({key}): {[row[:-1] for row in repeated]}")


def _write_if_changed(path: Path, text: str) -> None:
    if not path.is_file() or path.read_text(encoding="utf-8") != text:
        atomic.write_text(path, text)
