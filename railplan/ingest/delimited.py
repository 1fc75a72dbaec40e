"""Reads delimited text. Arrow parses regular batches of lines, and Python's ``csv`` the few that are ragged."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.csv

from railplan.errors import BadInput
from railplan.ingest.effects import option
from railplan.ingest.sheets import HEAD_ROWS, Batch, Sheet, batch_of
from railplan.notation.decoding import Decoder
from railplan.settings.sources import Source

if TYPE_CHECKING:
    from _csv import Reader

_DELIMITERS = "\t;,|"
_HEAD_BYTES = 1 << 16
_LONGEST_LINE = 1 << 24
_LONGEST_CELL_LINES = 200


def delimited_sheet(name: str, chunks: Callable[[], Iterable[bytes]], source: Source) -> Sheet:
    decoder = Decoder(source.encoding)
    start = next(_whole_lines(decoder.utf8(chunks)), b"")
    if b"\0" in start[:_HEAD_BYTES].rstrip(b"\0"):
        raise BadInput("it is not delimited text, a workbook or Parquet")
    if re.match(rb"\s*(<[?!]?[A-Za-z]+[ >]|[\[{]\s*[\[{\"]|%PDF)", start):
        raise BadInput("it is HTML, PDF, or JSON that is no list of records; save it as CSV or as a real workbook")
    head_rows = max(HEAD_ROWS, source.header_row or 0)
    lines = [line.decode() + "\n" for line in start.split(b"\n", 4 * head_rows)[:-1]]
    delimiter = source.delimiter or _delimiter_of(lines)
    head = list(itertools.islice(_records(lines, delimiter, strict=False), head_rows))

    def describe() -> None:
        sheet.read_as |= {"encoding": decoder.encoding or "utf-8", "delimiter": delimiter.replace("\t", "tab")}
        note = f"Read as {decoder.encoding}, giving {decoder.inferred_from!r}. If that is garbled, set `encoding`."
        if decoder.inferred_from and note not in sheet.notes:
            sheet.notes.append(note)

    def batches(header_row: int, width: int) -> Iterator[Batch]:
        row = header_row + 1
        for index, text in enumerate(_whole_lines(decoder.utf8(chunks))):
            if index == 0 and header_row:
                above = _records(lines, delimiter, strict=False)
                list(itertools.islice(above, header_row))
                text = text[sum(len(line.encode()) for line in lines[: above.line_num]) :]
            if text:
                batch = _parse_regular(text, delimiter, row, width) or _parse_ragged(text, delimiter, row, width)
                row += len(batch.rows)
                yield batch
        describe()

    sheet = Sheet(name, head, batches, {"format": "delimited text"}, "." if delimiter == "," else None)
    sheet.effects |= {option("encoding"), option("delimiter")}
    describe()
    return sheet


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Re-chunk the text so that every chunk ends at the end of a row, and normalise line endings to LF."""
    rest = b""
    for chunk in chunks:
        text = rest + chunk
        cut = _last_row_end(text)
        if len(text) - cut > _LONGEST_LINE:
            raise BadInput(f"it has a line of over {_LONGEST_LINE >> 20} MB, so it is not delimited text")
        rest = text[cut:]
        if cut:
            yield _with_line_feeds(text[:cut])
    if rest := rest.rstrip(b"\x1a\0\r\n"):
        yield _with_line_feeds(rest + b"\n")


def _last_row_end(text: bytes) -> int:
    end = b"\n" if b"\n" in text else b"\r"
    last = cut = text.rfind(end) + 1
    inside_quotes = b'"' in text and text.count(b'"', 0, cut) % 2
    for _ in range(_LONGEST_CELL_LINES):
        if not inside_quotes:
            return cut or last
        before = text.rfind(end, 0, cut - 1) + 1
        inside_quotes ^= text.count(b'"', before, cut) % 2
        cut = before
    return last


def _with_line_feeds(text: bytes) -> bytes:
    """Lines may end in CR, in CR LF, or in CR CR LF where a program converted its line endings twice."""
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _records(lines: Iterable[str], delimiter: str, strict: bool) -> "Reader":
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimiter_of(lines: list[str]) -> str:
    """The delimiter that gives most lines the same number of cells, and splits the header, unlike decimal commas."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0])):
        return declared[1]

    def consistency(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in _records(lines, delimiter, strict=False) if len(row) > 1)
        return max(((count * (width - 1), count) for width, count in widths.items()), default=(0, 0))

    def header_cells(delimiter: str) -> int:
        """The most cells that start with a letter in any one of the first lines."""
        rows = _records(lines[:20], delimiter, strict=False)
        return max((sum(cell[:1].isalpha() for cell in row) for row in rows), default=0)

    try:
        scores = {delimiter: consistency(delimiter) for delimiter in _DELIMITERS}
        likely = [d for d in _DELIMITERS if 2 * scores[d][0] >= max(scores.values())[0] > 0] or [","]
        return max(likely, key=lambda delimiter: (header_cells(delimiter) > 1, scores[delimiter][::-1]))
    except csv.Error:
        raise BadInput("it has a cell too long to be data: a quotation mark is never closed") from None


def _parse_regular(text: bytes, delimiter: str, first_row: int, width: int) -> Batch | None:
    """Parse with Arrow; None unless each line is one row and all have as many cells as the first."""
    quoted = b'"' in text
    if quoted and f'{delimiter} "'.encode() in text:
        return None
    names = [str(n) for n in range(width + _trailing_cells(text, delimiter, width))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, quote_char=quoted and '"', ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and table.num_rows != text.count(b"\n"):
        return None
    return Batch(np.arange(first_row, first_row + table.num_rows), [c.combine_chunks() for c in table.columns])


def _trailing_cells(text: bytes, delimiter: str, width: int) -> int:
    line = text[: text.find(b"\n")]
    return 0 if b'"' in line else max(line.count(delimiter.encode()) + 1 - width, 0)


def _parse_ragged(text: bytes, delimiter: str, first_row: int, width: int) -> Batch:
    rows: list[list[str]] = []
    # Strict parsing refuses any text after a closing quote. Spaces there are harmless, so they are removed first.
    lines = io.StringIO(re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', text.decode()), newline="\n")
    try:
        rows.extend(_records(lines, delimiter, strict=True))
    except csv.Error:
        raise BadInput(
            f"row {first_row + len(rows)} opens a quotation mark that is not closed in the same cell"
        ) from None
    if len(rows) < text.count(b"\n"):
        _refuse_swallowed_rows(rows, delimiter, first_row, width)
    uneven = sum(len(row) > 1 and len(row) != width and not any(row[width:]) for row in rows)
    return batch_of(rows, np.arange(first_row, first_row + len(rows)), width)._replace(uneven_rows=uneven)


def _refuse_swallowed_rows(rows: list[list[str]], delimiter: str, first_row: int, width: int) -> None:
    """Two stray quotes in one column would silently turn all the rows between them into one valid cell."""
    for number, row in enumerate(rows, first_row):
        if any("\n" in cell and cell.count(delimiter) == (width - 1) * cell.count("\n") for cell in row):
            raise BadInput(f"row {number} opens a quotation mark that swallows the rows after it")
