"""A sheet is a grid of text with row numbers. Every format is read into sheets before any value is typed."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.errors import BadInput
from railplan.notation.clock import clock_with_seconds

_Item = TypeVar("_Item")
HEAD_ROWS = 60
"""The number of rows that are searched for a header."""
SET_ASIDE = pa.schema({"row": pa.int64(), "reason": pa.string(), "detail": pa.string()})


class NotData(BadInput):
    """A JSON or XML file that is well formed, but holds nothing that railplan reads."""


class Batch(NamedTuple):
    """Some rows of a sheet, with at least as many columns as were asked for."""

    rows: np.ndarray
    columns: Sequence[pa.Array]
    uneven_rows: int = 0
    """How many rows had fewer cells than the header, or more that were empty."""

    def text(self, column: int) -> pa.Array:
        """A column as text, in which an empty cell is an empty string."""
        cells = self.columns[column]
        if pa.types.is_duration(cells.type):
            cells = pc.cast(pc.cast(cells, pa.duration("s"), safe=False), pa.int64())
            return pa.array(["" if s is None else clock_with_seconds(s) for s in cells.to_pylist()], pa.string())
        try:
            cells = pc.cast(cells, pa.string())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            # A Parquet list or binary column does no harm. If a field is mapped to it, its rows are rejected.
            return pa.repeat("(no text)", len(cells))
        return cells.fill_null("") if cells.null_count else cells

    def take(self, indices: np.ndarray) -> "Batch":
        return Batch(self.rows[indices], [column.take(indices) for column in self.columns])


@dataclass
class Sheet:
    name: str
    """The name of the worksheet or archive member; empty for a file that is a single table."""
    head: list[list[str]]
    """Its first rows, from row 1."""
    batches: Callable[[int, int], Iterator[Batch]]
    """``batches(header_row, width)`` gives the rows below that one. It may be called more than once."""
    read_as: dict[str, str] = field(default_factory=dict)
    """The format, encoding and delimiter, which `railplan inspect` shows."""
    decimal: str | None = None
    """The decimal mark that the format suggests where the numbers themselves do not show it."""
    notes: list[str] = field(default_factory=list)
    may_be_notes: bool = False
    """Whether it may hold something other than data, as a workbook's sheets may."""
    set_aside: pa.Table | None = None
    """Rows of the file that were rejected while this sheet was built, with the columns of ``SET_ASIDE``."""
    effects: set[str] = field(default_factory=set)
    """The options of its source that made a difference to it, as ``effects`` names them."""


def prefetch(items: Iterator[_Item]) -> Generator[_Item, None, None]:
    """Produce the next item in a thread while the caller works on this one. Arrow releases the GIL, so both run."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, items, None)
            yield item


def sheet_of(name: str, rows: Sequence[Sequence[str]], row_numbers: Iterable[int] | None = None) -> Sheet:
    """Rows of text, header included, as a sheet. ``row_numbers`` says where in its file each came from."""
    numbers = np.fromiter(range(1, len(rows) + 1) if row_numbers is None else row_numbers, np.int64)

    def batches(header_row: int, width: int) -> Iterator[Batch]:
        if len(rows) > header_row:
            yield batch_of(rows[header_row:], numbers[header_row:], width)

    return Sheet(name, [list(row) for row in rows[:HEAD_ROWS]], batches, decimal=".")


def batch_of(rows: Sequence[Sequence[str]], numbers: np.ndarray, width: int) -> Batch:
    """Pad ragged rows into a batch. Cells beyond the header's width are joined into one extra column."""
    padded = (
        (*row, *[""] * (width + 1 - len(row))) if len(row) <= width else (*row[:width], "".join(row[width:]))
        for row in rows
    )
    return Batch(numbers, [pa.array(column, pa.string()) for column in zip(*padded, strict=True)])
