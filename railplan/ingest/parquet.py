"""Reads Parquet. A small file may stand for a vast table, so sizes are worked out before any value is unpacked."""

from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railplan.errors import BadInput
from railplan.ingest.sheets import Batch, Sheet

_HEAD_ROWS = 20
_BATCH_ROWS = 500_000
_BATCH_BYTES = 64_000_000
_LONGEST_ROW = 1 << 24
_VALUE_BYTES = 4
"""What a value is counted as, besides its text."""


def parquet_sheet(name: str, opener: Callable[[], IO[bytes] | Any], check_size: Callable[[int], None]) -> Sheet:
    """Its rows are numbered as in a CSV file of the same table, under a header in row 1."""
    with opener() as file:
        about = pq.read_metadata(file)
    groups = [about.row_group(n) for n in range(about.num_row_groups)]
    chunks = [[group.column(n) for n in range(about.num_columns)] for group in groups]
    sizes = [sum(max(one.total_uncompressed_size, _VALUE_BYTES * one.num_values) for one in own) for own in chunks]
    check_size(sum(sizes))
    row_bytes = max((size // max(group.num_rows, 1) for size, group in zip(sizes, groups, strict=True)), default=0)
    _check_row(row_bytes)
    # A dictionary stores a repeated value once. It is kept so until the size of its rows is known.
    repeated = {one.path_in_schema for own in chunks for one in own if one.has_dictionary_page}

    def batches(header_row: int, width: int, rows: int = _BATCH_ROWS) -> Iterator[Batch]:
        row, size = 2, 0
        with opener() as file:
            try:
                table = pq.ParquetFile(file, read_dictionary=sorted(repeated & set(head[0])))
                for batch in table.iter_batches(min(rows, _BATCH_BYTES // (row_bytes + 1))):
                    lengths = sum(map(_lengths, batch.columns), np.zeros(batch.num_rows, np.int64))
                    check_size(size := size + int(lengths.sum()))
                    _check_row(longest := int(lengths.max(initial=1)))
                    step = _BATCH_BYTES // longest if lengths.sum() > _BATCH_BYTES else _BATCH_ROWS
                    for start in range(0, batch.num_rows, step):
                        part = batch.slice(start, step)
                        yield Batch(np.arange(row, row + part.num_rows), part.columns)
                        row += part.num_rows
            except OSError:
                raise BadInput("it is damaged Parquet") from None

    head = [about.schema.to_arrow_schema().names]
    if first := next(batches(1, 0, rows=_HEAD_ROWS), None):
        check_size(int(sum(_lengths(column).min() for column in first.columns)) * about.num_rows)
        head += map(list, zip(*(first.text(n).to_pylist() for n in range(len(head[0]))), strict=True))
    return Sheet(name, head, batches, {"format": "Parquet"}, ".")


def _check_row(size: int) -> None:
    if size > _LONGEST_ROW:
        raise BadInput(f"it has a row of over {_LONGEST_ROW >> 20} MB, so it is no table of records")


def _lengths(column: pa.Array) -> np.ndarray:
    """The bytes that each value takes once it is unpacked."""
    if pa.types.is_dictionary(column.type) and len(column.dictionary):
        return _lengths(column.dictionary)[column.indices.fill_null(0).to_numpy()]
    if column.type in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
        return pc.binary_length(column).fill_null(0).to_numpy().astype(np.int64) + _VALUE_BYTES
    return np.full(len(column), _VALUE_BYTES)
