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

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from railplan.errors import BadInput
from railplan.ingest.delimited import delimited_sheet
from railplan.ingest.sheets import Batch, Sheet
from railplan.notation.names import name_key
from railplan.settings.sources import InputSettings, Source

Opener = Callable[[], IO[bytes] | Any]

CHUNK_BYTES = 1 << 24
_MB = 1_000_000
_MAX_ARCHIVE_DEPTH = 3
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".parquet", ".pq", ".gz", ".zip"}
_DATA_SUFFIXES |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_UNFINISHED = (".partial", ".part", ".tmp", ".crdownload", ".filepart", ".lock", ".swp", "~")
_NOT_DATA_STEMS = {"readme", "license", "licence", "thumbs", "desktop"}


def is_clutter(path: PurePath) -> bool:
    """Hidden files, editors' locks, unfinished downloads and read-me files."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return hidden or path.name.lower().endswith(_UNFINISHED) or path.stem.lower() in _NOT_DATA_STEMS


def is_data(path: PurePath) -> bool:
    return path.suffix.lower() in _DATA_SUFFIXES


def open_sheets(path: Path, source: Source, limits: InputSettings) -> Iterator[Sheet]:
    """The file's sheets, or those that the source names. Read them inside ``readable()``."""
    check_size(path.stat().st_size, limits)
    return _Unpacker(source, limits).sheets("", partial(path.open, "rb"), 0)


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

    def sheets(self, name: str, opener: Opener, depth: int) -> Iterator[Sheet]:
        if depth > _MAX_ARCHIVE_DEPTH:
            raise BadInput("its archives are nested too deeply; unpack it")
        with opener() as file:
            start = file.read(64)
        if start.startswith(b"\x1f\x8b"):
            yield from self.sheets(name, partial(_gunzipped, opener), depth + 1)
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._archive(name, opener, depth)
        elif start.startswith(b"\xd0\xcf\x11\xe0"):
            yield from self._workbook(name, opener)
        elif start.startswith(b"PAR1"):
            content = b"".join(self._chunks(opener)) if depth else None
            yield _parquet_sheet(name, opener if content is None else partial(io.BytesIO, content))
        elif re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*\{|\{\s*")', start):
            from railplan.ingest.json_tables import json_sheet

            yield json_sheet(name, b"".join(self._chunks(opener, "max_workbook_mb")))
        else:
            yield delimited_sheet(name, partial(self._chunks, opener), self.source)

    def _archive(self, name: str, opener: Opener, depth: int) -> Iterator[Sheet]:
        with opener() as file, zipfile.ZipFile(file) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            unpacked = sum(member.file_size for member in members)
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                self._limit(unpacked, "max_workbook_mb")
                yield from self._workbook(name, opener)
                return
            self._limit(unpacked, "max_unpacked_mb")
            members = [one for one in members if not one.is_dir() and not is_clutter(PurePath(one.filename))]
            others = [one.filename for one in members if not is_data(PurePath(one.filename))]
            notes = [f"Not read from this archive: {', '.join(others[:10])}."] if others else []
            for member in members:
                if member.filename in others or not self._wanted(member.filename):
                    continue
                if member.flag_bits & 1:
                    raise BadInput(f"{member.filename} is locked by a password; unpack it")
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2):
                    raise BadInput(f"{member.filename} uses an unsupported compression method; unpack it")
                whole = _Unpacker(self.source.model_copy(update={"sheet": ()}), self.limits)
                for sheet in whole.sheets(member.filename, partial(archive.open, member), depth + 1):
                    sheet.notes, notes = sheet.notes + notes, []
                    yield sheet

    def _workbook(self, name: str, opener: Opener) -> Iterator[Sheet]:
        from railplan.ingest.workbooks import workbook_sheets

        content = b"".join(self._chunks(opener, "max_workbook_mb"))
        for sheet in workbook_sheets(content, self._wanted, self.source.decimal):
            sheet.name = f"{name}/{sheet.name}" if name else sheet.name
            yield sheet

    def _wanted(self, name: str) -> bool:
        patterns = [name_key(pattern) for pattern in self.source.sheet or ("*",)]
        return any(name_key(name) == pattern or fnmatchcase(name_key(name), pattern) for pattern in patterns)

    def _chunks(self, opener: Opener, setting: str = "max_unpacked_mb") -> Iterator[bytes]:
        size = 0
        with opener() as file:
            while chunk := file.read(CHUNK_BYTES):
                self._limit(size := size + len(chunk), setting)
                yield chunk

    def _limit(self, size: int, setting: str) -> None:
        if size > (most := getattr(self.limits, setting)) * _MB:
            raise BadInput(f"it unpacks to more than {most:,g} MB, the limit `{setting}` in [input]")


@contextmanager
def _gunzipped(opener: Opener) -> Iterator[gzip.GzipFile]:
    with opener() as file, gzip.GzipFile(fileobj=file) as unpacked:
        yield unpacked


def _parquet_sheet(name: str, opener: Opener) -> Sheet:
    """Its rows are numbered as in a CSV file of the same table, under a header in row 1."""

    def batches(header_row: int, width: int, rows: int = 500_000) -> Iterator[Batch]:
        row = 2
        with opener() as file:
            try:
                for batch in pq.ParquetFile(file).iter_batches(rows):
                    yield Batch(np.arange(row, row + batch.num_rows), batch.columns)
                    row += batch.num_rows
            except OSError:
                raise BadInput("it is damaged Parquet") from None

    with opener() as file:
        head = [pq.read_schema(file).names]
    if first := next(batches(1, 0, rows=20), None):
        head += map(list, zip(*(first.text(n).to_pylist() for n in range(len(head[0]))), strict=True))
    return Sheet(name, head, batches, {"format": "Parquet"}, ".")
