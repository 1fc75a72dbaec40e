"""Reads an input file into the store and caches the result, so that only new or changed files are read."""

import json
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railplan.errors import BadInput
from railplan.files import atomic
from railplan.files.digests import code_digest, digest, file_digest
from railplan.ingest.containers import check_size, is_clutter, open_sheets, readable
from railplan.ingest.discovery import Input
from railplan.ingest.effects import option
from railplan.ingest.grids.words import CHANGE_LIST_TITLE
from railplan.ingest.kinds import Kind
from railplan.ingest.reading import SheetReader
from railplan.ingest.recognition.matching import NoMatch
from railplan.ingest.sheets import NotData, Sheet, prefetch
from railplan.settings import Settings
from railplan.settings.sources import Source
from railplan.warehouse.database import Connection
from railplan.warehouse.store import Part, Store
from railplan.warehouse.workspace import Workspace

_READINGS = "readings"
_MIN_KNOWN_HEADERS = 3
"""A sheet with this many recognised headers is faulty data, not a sheet of notes."""
_MTIME_RESOLUTION_NS = 2_000_000_000
"""Some file systems have timestamps this coarse, so a newer file may change without its timestamp changing."""


@dataclass
class SheetReading:
    file: str
    kind: str
    rows_read: int
    used: Part
    rejected: Part | None
    names: dict[str, dict[str, int]]
    """How often each station and each line is named."""
    synonyms: dict[str, str]
    days: dict[str, int]
    """How many rows each date has."""


@dataclass
class Reading:
    key: str
    """The cache key: a digest of the file's content, its settings and the code that read it."""
    sha256: str
    signature: list[list[int]] | None
    """File sizes and timestamps. While they are unchanged, the file is not hashed again."""
    written_ns: int
    """When this content was first seen to be written, so that touching a file does not make it override later files."""
    sheets: list[SheetReading] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)
    """The options of its source that made a difference."""

    @property
    def parts(self) -> list[Part]:
        return [part for sheet in self.sheets for part in (sheet.used, sheet.rejected) if part]


class ReadingCache:
    """The last good reading of one input."""

    def __init__(self, work: Workspace, given: Input) -> None:
        self.work, self.given = work, given
        self.path = work.project.state / _READINGS / f"{digest(given.name, given.source_index)[:32]}.json"
        self._cache_key = digest("reading", self.path.stem)
        self.last = self._load()

    def refresh(self) -> None:
        """Read the file if it, its settings or the code changed. A failure leaves the last reading as it is."""
        with readable():
            reading = self._identify()
            if self.last and self.last.key == reading.key:
                reading.sheets, reading.notes, reading.effects = self.last.sheets, self.last.notes, self.last.effects
            else:
                _read(self.work, self.given, reading)
        if reading != self.last:
            self.work.store.write_cache(self._cache_key, {"rows": reading.parts})
            atomic.write_text(self.path, json.dumps(asdict(reading)))
            self.last = reading

    def _identify(self) -> Reading:
        """A reading with the file's current key and hash, and no sheets yet."""
        files, last = _files_in(self.given.path), self.last
        stats = [file.stat() for file in files]
        check_size(sum(stat.st_size for stat in stats), self.work.settings.input)
        signature = [[stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns] for stat in stats]
        settled = all(time.time_ns() - stat.st_ctime_ns > _MTIME_RESOLUTION_NS for stat in stats)
        sha256 = last.sha256 if last and last.signature == signature else _content_digest(self.given.path, files)
        written_ns = max((stat.st_mtime_ns for stat in stats), default=0)
        return Reading(
            key=digest(sha256, self.given.name, self._settings(), code_version()),
            sha256=sha256,
            signature=signature if settled else None,
            written_ns=last.written_ns if last and last.sha256 == sha256 else written_ns,
        )

    def _settings(self) -> object:
        project, limits = self.work.settings.project, self.work.settings.input
        source = self.given.source.model_dump_json(exclude={"files"}, exclude_defaults=True)
        return source, project.stated_time_zone, project.calendar, limits.max_rejected_share, self.given.may_be_other

    def _load(self) -> Reading | None:
        try:
            reading = Reading(**(kept := json.loads(self.path.read_bytes())))
            reading.sheets = [SheetReading(**sheet) for sheet in kept["sheets"]]
        except (FileNotFoundError, TypeError, ValueError):
            return None
        for sheet in reading.sheets:
            sheet.used, sheet.rejected = Part(*sheet.used), Part(*sheet.rejected) if sheet.rejected else None
        # The store deletes parts that no cache entry refers to, so check that these are still there.
        return reading if self.work.store.read_cache(self._cache_key) == {"rows": reading.parts} else None


def drop_stale_caches(work: Workspace, caches: list[ReadingCache]) -> None:
    """Drop the cache of deleted files, so that one that comes back broken does not restore its old rows."""
    for path in set((work.project.state / _READINGS).glob("*.json")) - {cached.path for cached in caches}:
        path.unlink(missing_ok=True)


def sheet_readers(
    given: Input, settings: Settings, database: Connection
) -> Iterator[tuple[Sheet, SheetReader | NoMatch]]:
    """Each non-empty sheet with its reader, or with the reason why its columns match no kind."""
    if file_format := given.file_format:
        sheets, kinds = file_format.sheets(given.path, given.source, settings.input), [file_format.kind]
        source = given.source.model_copy(update={"keep": {}, "drop": {}})
    else:
        sheets, kinds, source = open_sheets(given.path, given.source, settings.input), given.kinds(), given.source
    for sheet in sheets:
        if sheet.head and sheet.head[0][:1] == [CHANGE_LIST_TITLE]:
            continue
        # Skip empty sheets, and workbook sheets that have only a header.
        if sum(any(map(str.strip, row)) for row in sheet.head) > sheet.may_be_notes:
            try:
                yield sheet, _reader(sheet_label(given, sheet), sheet, kinds, source, settings, database)
            except NoMatch as error:
                yield sheet, error


def _reader(
    label: str, sheet: Sheet, kinds: list[Kind], source: Source, settings: Settings, database: Connection
) -> SheetReader:
    """Read the sheet as it is. Failing that, reshape it, unless its headers or mapping show it to be a plain table."""
    if sheet.set_aside is None:
        sheet.effects.add(option("header_row"))
    else:
        source = source.model_copy(update={"header_row": None})
    try:
        return SheetReader(label, sheet, kinds, source, settings, database)
    except NoMatch as no_match:
        mapped = any(mapping.column or mapping.join or mapping.across for mapping in source.columns.values())
        if not source.stations and (mapped or (len(kinds) > 1 and no_match.nearest.score[1] >= _MIN_KNOWN_HEADERS)):
            raise
        for kind in kinds:
            if kind.reshape and (reshaped := kind.reshape(sheet, source)):
                own = source.model_copy(update={"header_row": None})
                return SheetReader(label, reshaped, [kind], own, settings, database)
        raise


def sheet_label(given: Input, sheet: Sheet) -> str:
    """The sheet's name in the ``file`` column. Several sources that read the same whole file each get their own."""
    label = f"{given.name}[{sheet.name}]" if sheet.name else given.name
    return f"{label} (source {given.source_index + 1})" if given.source_index and not given.source.sheet else label


def require_sheets(given: Input, read: int, unmatched: list[tuple[Sheet, NoMatch]]) -> None:
    """Refuse a file with no readable sheet, or with a sheet that looks like data but matches no kind."""
    for sheet, error in unmatched:
        looks_like_data = error.nearest.score[1] >= _MIN_KNOWN_HEADERS
        if given.may_be_other and not read and not looks_like_data:
            raise NotData(str(error))
        if looks_like_data or not (read and sheet.may_be_notes):
            raise _with_sheet_name(sheet, error)
    if not read:
        raise BadInput(
            f"it has no sheet or member named {', '.join(given.source.sheet)}" if given.source.sheet else "it is empty"
        )


def _with_sheet_name(sheet: Sheet, error: BadInput) -> BadInput:
    return BadInput(f"in {sheet.name}, {error}") if sheet.name else error


def _read(work: Workspace, given: Input, reading: Reading) -> None:
    try:
        _read_sheets(work, given, reading)
    except NotData as error:
        if not given.may_be_other:
            raise
        reading.notes = [(given.name, f"Not read: {error}.")]


def _read_sheets(work: Workspace, given: Input, reading: Reading) -> None:
    unmatched = []
    for sheet, reader in sheet_readers(given, work.settings, work.db):
        if isinstance(reader, NoMatch):
            unmatched.append((sheet, reader))
            reading.notes.append((sheet_label(given, sheet), f"Not read: {reader}."))
            continue
        try:
            reading.sheets.append(_store(work.store, reader))
        except BadInput as error:
            raise _with_sheet_name(sheet, error) from None
        reading.notes += [(reader.file, note) for note in reader.notes()]
        reading.effects = sorted({*reading.effects, *reader.sheet.effects})
    require_sheets(given, len(reading.sheets), unmatched)


def days_of(kind: Kind, rows: pa.Table) -> pa.ChunkedArray:
    """Each row's date: that of its timestamp, or else its first date field. Null for a kind with neither."""
    names = [one.name for type_ in ("timestamp", "date") for one in kind.fields if one.type == type_]
    return rows[names[0]].cast(pa.date32()) if names else pa.chunked_array([], pa.date32())


def save_part(store: Store, tables: Iterable[pa.Table]) -> Part | None:
    with ExitStack() as stack:
        writer = stack.enter_context(closing(_PartWriter(store, stack)))
        for rows in tables:
            writer.write(rows)
        return writer.finish() if writer.rows else None


def _store(store: Store, reader: SheetReader) -> SheetReading:
    days, synonyms = Counter[str](), dict[str, str]()
    with ExitStack() as stack:
        used, rejected = (stack.enter_context(closing(_PartWriter(store, stack))) for _ in range(2))
        for batch in stack.enter_context(closing(prefetch(reader.batches()))):
            used.write(batch.used)
            rejected.write(batch.rejected)
            counts = pc.value_counts(days_of(reader.kind, batch.used).drop_null()).to_pylist()
            days.update({str(one["values"]): one["counts"] for one in counts})
            if reader.kind.synonym:
                pairs = zip(*(batch.used[name].to_pylist() for name in reader.kind.synonym), strict=True)
                synonyms |= {other: station for other, station in pairs if other}
        reader.require_usable()
        names = {name_type: dict(counts) for name_type, counts in reader.names.items()}
        rows_read, parts = (
            used.rows + reader.rows_rejected,
            (used.finish(), rejected.finish() if rejected.rows else None),
        )
        return SheetReading(reader.file, reader.kind.name, rows_read, *parts, names, synonyms, dict(days))


class _PartWriter:
    """Streams rows to a part of the store, so that no file is ever in memory as a whole."""

    def __init__(self, store: Store, stack: ExitStack) -> None:
        self.store, self.rows = store, 0
        self.scratch = stack.enter_context(atomic.scratch_path(store.root / "parts"))
        self.writer: pq.ParquetWriter | None = None

    def write(self, rows: pa.Table) -> None:
        if rows.num_rows:
            self.writer = self.writer or pq.ParquetWriter(
                self.scratch,
                rows.schema,
                use_dictionary=[column.name for column in rows.schema if pa.types.is_dictionary(column.type)],
                column_encoding={"row": "DELTA_BINARY_PACKED"},
                write_statistics=[column.name for column in rows.schema if pa.types.is_date(column.type)],
                store_schema=False,
            )
            self.writer.write_table(rows, row_group_size=122_880)
            self.rows += rows.num_rows

    def close(self) -> None:
        if self.writer:
            self.writer.close()

    def finish(self) -> Part:
        self.close()
        part = Part(file_digest(self.scratch)[:32], self.rows)
        atomic.flush(self.scratch)
        self.scratch.replace(self.store.path(part))
        return part


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.rglob("*") if file.is_file() and not is_clutter(file.relative_to(path)))


def _content_digest(path: Path, files: list[Path]) -> str:
    if files == [path]:
        return file_digest(path)
    return digest([(file.relative_to(path).as_posix(), file_digest(file)) for file in files])


@cache
def code_version() -> str:
    # Card ids are kept as DuckDB's hash of them, which may differ between its releases.
    return digest(code_digest("railplan/ingest", "railplan/notation", "sql/staging"), duckdb.__version__)
