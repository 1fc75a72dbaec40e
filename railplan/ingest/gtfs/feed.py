"""The files of a feed, in a folder or a zip, as tables of text."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from railplan.errors import BadInput
from railplan.ingest.arrays import is_empty, mapped, trimmed
from railplan.ingest.containers import is_clutter, is_data, may_be_other, open_sheets
from railplan.ingest.effects import option
from railplan.ingest.sheets import Sheet
from railplan.notation.digits import DIGITS
from railplan.notation.names import header_key
from railplan.settings.sources import InputSettings, Source

Record = dict[str, Any]
"""A row's cells by column, and its number under ``row``."""

_LARGEST_INNER_ZIP = 2_000_000_000
_UNREADABLE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)
_NAMES = ("stop_name", "route_short_name", "route_long_name")


def is_feed(path: Path) -> bool:
    """Whether a folder or zip is a feed, or a zip holds zipped feeds."""
    return _is_one_feed(_members(path)) or bool(zipped_feeds(path))


def zipped_feeds(path: Path | IO[bytes], depth: int = 0) -> list[zipfile.ZipInfo]:
    """The members of a zip that are zipped feeds themselves, or hold some."""

    def holds_feed(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
        with suppress(*_UNREADABLE), archive.open(member) as file, zipfile.ZipFile(file) as inner:
            return _is_one_feed(map(PurePath, inner.namelist())) or bool(depth == 0 and zipped_feeds(file, 1))
        return False

    with suppress(*_UNREADABLE), zipfile.ZipFile(path) as archive:
        zips = [one for one in archive.infolist() if one.filename.lower().endswith(".zip")]
        zips = [one for one in zips if one.file_size <= _LARGEST_INNER_ZIP and not is_clutter(PurePath(one.filename))]
        return [one for one in zips if holds_feed(archive, one)]
    return []


def _is_one_feed(members: Iterable[PurePath]) -> bool:
    tables = {member.stem.lower() for member in members}
    return "stop_times" in tables and bool(tables & {"agency", "routes", "stops", "trips"})


def _members(path: Path) -> list[PurePath]:
    try:
        if path.is_dir():
            names = [file.name for file in path.iterdir() if file.is_file()]
        else:
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return []
    return [
        name for name in map(PurePath, sorted(names)) if is_data(name) and not (is_clutter(name) or may_be_other(name))
    ]


class Feed:
    def __init__(self, path: Path, source: Source, limits: InputSettings) -> None:
        self.path, self.source, self.limits = path, source, limits
        self.members = _members(path)
        self.notes: list[str] = []
        self.effects = {option("week_of"), option("encoding"), option("delimiter")}
        if others := [member.name for member in self.members if member.suffix.lower() not in (".txt", ".csv")]:
            self.notes.append(f"Not read, as they lie among the files of a GTFS feed: {', '.join(others[:10])}.")

    def has(self, table: str) -> bool:
        return any(member.stem.lower() == table for member in self.members)

    def records(self, table: str, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> list[Record]:
        return [record for batch in self.batches(table, required, optional) for record in batch.to_pylist()]

    def batches(self, table: str, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> Iterator[pa.Table]:
        """The rows that are not empty. An optional column that is absent has empty cells."""
        found = [member for member in self.members if member.stem.lower() == table]
        if len(found) != 1:
            raise BadInput(f"it holds {len(found)} GTFS feeds; unpack it" if found else f"it has no {table}.txt")
        path, inside = (self.path / found[0], ()) if self.path.is_dir() else (self.path, (found[0].as_posix(),))
        source = self.source.model_copy(update={"sheet": inside, "header_row": None})
        try:
            for sheet in open_sheets(path, source, self.limits):
                yield from _columns(sheet, required, optional)
                self.notes += [f"{found[0].name}: {note}" for note in sheet.notes if note.startswith("Read as")]
        except BadInput as error:
            raise BadInput(f"in {found[0].name}, {error}") from None


def _columns(sheet: Sheet, required: tuple[str, ...], optional: tuple[str, ...]) -> Iterator[pa.Table]:
    heads = [list(map(header_key, row)) for row in sheet.head]
    if not any(map(any, heads)):
        return
    headers = max(heads, key=lambda keys: sum(header_key(name) in keys for name in required))
    if missing := [name for name in required if header_key(name) not in headers]:
        raise BadInput(f"there is no column {', '.join(missing)}")
    indices = {name: headers.index(header_key(name)) for name in required + optional if header_key(name) in headers}
    for batch in sheet.batches(heads.index(headers) + 1, len(headers)):
        for extra in range(len(headers), len(batch.columns)):
            if len(shifted := batch.rows[~is_empty(trimmed(batch.text(extra)), ("",))]):
                raise BadInput(f"row {shifted[0]} has more cells than the header; quote a value that holds a comma")
        cells = {name: pa.repeat("", len(batch.rows)) for name in optional}
        cells |= {name: _cleaned(name, batch.text(index)) for name, index in indices.items()}
        filled = pc.not_equal(pc.binary_join_element_wise(*(cells[name] for name in required), ""), "")
        yield pa.table({"row": batch.rows, **cells}).filter(filled)


def _cleaned(name: str, text: pa.Array) -> pa.Array:
    """Convert digits to ASCII, except in names, and strip the `.0` that data frames add to integers."""
    text = trimmed(text)
    if name in _NAMES:
        return text
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = mapped(text, lambda cell: cell.translate(DIGITS), pa.string())
    if not name.endswith(("_id", "_name")):
        text = pc.if_else(is_empty(text), "", text)
    return pc.replace_substring_regex(text, r"^(\d+)\.0$", r"\1")
