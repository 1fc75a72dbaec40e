"""Opens a file as sheets, unpacking archives. The format is detected from the first bytes, not from the name."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

import pyarrow as pa

from railplan.errors import BadInput
from railplan.ingest.delimited import delimited_sheet
from railplan.ingest.effects import entry
from railplan.ingest.parquet import parquet_sheet
from railplan.ingest.sheets import NotData, Sheet
from railplan.notation.names import name_key
from railplan.settings.sources import InputSettings, Source

Opener = Callable[[], IO[bytes] | Any]

CHUNK_BYTES = 1 << 24
_MB = 1_000_000
_MAX_ARCHIVE_DEPTH = 3
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".parquet", ".pq", ".gz", ".zip"}
_GENERAL_SUFFIXES = {".json", ".xml"}
"""Files of these formats often hold something other than data."""
_DATA_SUFFIXES |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".jsonl", ".ndjson", ".railml", ".railmlx"}
_DATA_SUFFIXES |= _GENERAL_SUFFIXES
_UNFINISHED = (".partial", ".part", ".tmp", ".crdownload", ".filepart", ".lock", ".swp", "~")
_NOT_DATA_STEMS = {"readme", "license", "licence", "thumbs", "desktop"}
_OTHER_TIDES_TABLES = {
    *("devices", "operators", "passenger_events", "train_cars"),
    *("vehicle_locations", "vehicle_train_cars", "vehicles"),
}


def is_clutter(path: PurePath) -> bool:
    """Hidden files, editors' locks, unfinished downloads and read-me files."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return hidden or path.name.lower().endswith(_UNFINISHED) or path.stem.lower() in _NOT_DATA_STEMS


def is_data(path: PurePath) -> bool:
    return path.suffix.lower() in _DATA_SUFFIXES


def is_other_tides_table(path: PurePath) -> bool:
    return path.name.lower().partition(".")[0] in _OTHER_TIDES_TABLES


def may_be_other(path: PurePath) -> bool:
    return path.suffix.lower() in _GENERAL_SUFFIXES


def open_sheets(path: Path, source: Source, limits: InputSettings) -> Iterator[Sheet]:
    """The file's sheets, or those that the source names. Read them inside ``readable()``."""
    check_size(path.stat().st_size, limits)
    unpacker = _Unpacker(source, limits)
    for sheet in unpacker.sheets("", partial(path.open, "rb"), 0):
        sheet.effects |= unpacker.effects
        yield sheet


def is_wanted(name: str, source: Source, effects: set[str]) -> bool:
    """Whether the source's `sheet` allows this sheet or member. The patterns that match are added to ``effects``."""
    key = name_key(name)
    matching = [one for one in source.sheet if key == name_key(one) or fnmatchcase(key, name_key(one))]
    effects.update(entry(pattern, "sheet") for pattern in matching)
    return bool(matching) or not source.sheet


def check_unpacked(size: int, limits: InputSettings, setting: str = "max_unpacked_mb") -> None:
    if size > (most := getattr(limits, setting)) * _MB:
        raise BadInput(f"it unpacks to more than {most:,g} MB, the limit `{setting}` in [input]")


def check_size(size: int, limits: InputSettings) -> None:
    if size > limits.max_file_mb * _MB:
        raise BadInput(f"it has {size / _MB:,.0f} MB, more than `max_file_mb` in [input] allows")


@contextmanager
def readable() -> Iterator[None]:
    """Report a damaged file as bad input."""
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, pa.ArrowException) as error:
        raise BadInput(f"it is damaged or was cut short ({type(error).__name__})") from None
    except (PermissionError, FileNotFoundError, IsADirectoryError) as error:
        raise BadInput(f"it cannot be opened: {error.strerror}") from None


class _Unpacker:
    def __init__(self, source: Source, limits: InputSettings) -> None:
        self.source, self.limits = source, limits
        self.effects: set[str] = set()

    def sheets(self, name: str, opener: Opener, depth: int) -> Iterator[Sheet]:
        if depth > _MAX_ARCHIVE_DEPTH:
            raise BadInput("its archives are nested too deeply; unpack it")
        with opener() as file:
            start = file.read(256)
        # This drops byte-order marks, and the zeros of UTF-16.
        letters = start.translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
        if start.startswith(b"\x1f\x8b"):
            yield from self.sheets(name, partial(_gunzipped, opener), depth + 1)
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._archive(name, opener, depth)
        elif start.startswith(b"\xd0\xcf\x11\xe0"):
            yield from self._workbook(name, opener)
        elif start.startswith(b"PAR1"):
            content = b"".join(self._chunks(opener)) if depth else None
            seekable = opener if content is None else partial(io.BytesIO, content)
            yield parquet_sheet(name, seekable, partial(check_unpacked, limits=self.limits))
        elif re.match(rb"<(\?xml|!--|(!DOCTYPE )?(\w+:)?railml)", letters, re.IGNORECASE):
            from railplan.ingest.railml.timetable import railml_sheet

            yield railml_sheet(name, self._chunks(opener, "max_workbook_mb"), self.source)
        elif re.match(rb'\[\s*\{|\{\s*"', letters):
            from railplan.ingest.json_tables import json_sheet

            yield json_sheet(name, b"".join(self._chunks(opener, "max_workbook_mb")))
        else:
            yield delimited_sheet(name, partial(self._chunks, opener), self.source)

    def _archive(self, name: str, opener: Opener, depth: int) -> Iterator[Sheet]:
        with opener() as file, zipfile.ZipFile(file) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            unpacked = sum(member.file_size for member in members)
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                check_unpacked(unpacked, self.limits, "max_workbook_mb")
                yield from self._workbook(name, opener)
                return
            check_unpacked(unpacked, self.limits)
            members = [one for one in members if not one.is_dir() and not is_clutter(PurePath(one.filename))]
            others = [one.filename for one in members if not self._is_read(PurePath(one.filename))]
            notes = [f"Not read from this archive: {', '.join(others[:10])}."] if others else []
            for member in members:
                if member.filename in others or not self._wanted(member.filename):
                    continue
                if member.flag_bits & 1:
                    raise BadInput(f"{member.filename} is locked by a password; unpack it")
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2):
                    raise BadInput(f"{member.filename} uses an unsupported compression method; unpack it")
                whole = _Unpacker(self.source.model_copy(update={"sheet": ()}), self.limits)
                try:
                    for sheet in whole.sheets(member.filename, partial(archive.open, member), depth + 1):
                        sheet.notes, notes = sheet.notes + notes, []
                        yield sheet
                except NotData as error:
                    notes.append(f"Not read from this archive: {member.filename}, as {error}.")

    def _workbook(self, name: str, opener: Opener) -> Iterator[Sheet]:
        from railplan.ingest.workbooks import workbook_sheets

        content = b"".join(self._chunks(opener, "max_workbook_mb"))
        for sheet in workbook_sheets(content, self._wanted, self.source.decimal):
            sheet.name = f"{name}/{sheet.name}" if name else sheet.name
            yield sheet

    def _is_read(self, member: PurePath) -> bool:
        return is_data(member) and bool(self.source.sheet or self.source.columns or not is_other_tides_table(member))

    def _wanted(self, name: str) -> bool:
        return is_wanted(name, self.source, self.effects)

    def _chunks(self, opener: Opener, setting: str = "max_unpacked_mb") -> Iterator[bytes]:
        size = 0
        with opener() as file:
            while chunk := file.read(CHUNK_BYTES):
                check_unpacked(size := size + len(chunk), self.limits, setting)
                yield chunk


@contextmanager
def _gunzipped(opener: Opener) -> Iterator[gzip.GzipFile]:
    with opener() as file, gzip.GzipFile(fileobj=file) as unpacked:
        yield unpacked
