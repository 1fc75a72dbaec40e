"""Joins Parquet files without decoding them, which neither DuckDB nor Arrow offers.

A file is ``PAR1``, its row groups, a footer that says where they lie, the footer's length, and ``PAR1``. So the row
groups are copied as they are, under one footer with their new offsets. The footer is in Thrift's compact protocol.
"""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

_MAGIC = b"PAR1"
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _STRUCT = 1, 2, 3, 4, 5, 6, 7, 8, 9, 12

# The numbers of fields in parquet.thrift.
_SCHEMA, _NUM_ROWS, _ROW_GROUPS = 2, 3, 4
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7
_CHUNK_OFFSET, _CHUNK_METADATA, _PAGE_INDEXES = 2, 3, (4, 5, 6, 7)
_PAGE_OFFSETS = (9, 10, 11, 14)

_Struct = dict[int, list[Any]]
"""By field number: its type and its value. A list's value is the type of its items, and the items."""


def join_files(sources: Sequence[Path], target: Path) -> bool:
    """Write the sources' rows in order. If their columns are not encoded alike, write nothing and return False."""
    footers = list(map(_footer, sources))
    if any(footer[_SCHEMA] != footers[0][1][_SCHEMA] for _, footer in footers):
        return False
    groups: list[_Struct] = []
    with target.open("wb") as file:
        file.write(_MAGIC)
        for source, (end, footer) in zip(sources, footers, strict=True):
            if footer[_NUM_ROWS][1]:
                groups += [_moved(group, file.tell() - len(_MAGIC)) for group in footer[_ROW_GROUPS][1][1]]
                file.write(memoryview(source.read_bytes())[len(_MAGIC) : end])
        rows = sum(footer[_NUM_ROWS][1] for _, footer in footers)
        joined = _encoded(_STRUCT, footers[0][1] | {_NUM_ROWS: [_I64, rows], _ROW_GROUPS: [_LIST, (_STRUCT, groups)]})
        file.write(joined + len(joined).to_bytes(4, "little") + _MAGIC)
    return True


def _footer(path: Path) -> tuple[int, _Struct]:
    """Where it starts, and what it holds."""
    with path.open("rb") as file:
        end = file.seek(-4 - len(_MAGIC), 2)
        start = file.seek(end - int.from_bytes(file.read(4), "little"))
        return start, _decoded(_STRUCT, BytesIO(file.read()))


def _moved(group: _Struct, by: int) -> _Struct:
    """What is optional, and would be wrong in the new place, is dropped."""
    offsets = [group.get(_GROUP_OFFSET)]
    group.pop(_ORDINAL, None)
    for chunk in group[_COLUMNS][1][1]:
        offsets += [chunk.get(_CHUNK_OFFSET), *map(chunk[_CHUNK_METADATA][1].get, _PAGE_OFFSETS)]
        for number in _PAGE_INDEXES:
            chunk.pop(number, None)
    for offset in offsets:
        if offset and offset[1]:
            offset[1] += by
    return group


def _decoded(kind: int, data: BytesIO) -> Any:
    if kind in (_I16, _I32, _I64):
        return (zigzag := _read_varint(data)) >> 1 ^ -(zigzag & 1)
    if kind == _BINARY:
        return data.read(_read_varint(data))
    if kind == _LIST:
        size, of = divmod(data.read(1)[0], 16)
        return of, [_decoded(of, data) for _ in range(size if size < 15 else _read_varint(data))]
    if kind == _STRUCT:
        fields, number = {}, 0
        while header := data.read(1)[0]:
            step, of = divmod(header, 16)
            number = number + step if step else _decoded(_I16, data)
            fields[number] = [of, None if of in (_TRUE, _FALSE) else _decoded(of, data)]
        return fields
    return data.read({_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}[kind])


def _encoded(kind: int, value: Any) -> bytes:
    if kind in (_I16, _I32, _I64):
        return _varint(value << 1 ^ value >> 63)
    if kind == _BINARY:
        return _varint(len(value)) + bytes(value)
    if kind == _LIST:
        of, items = value
        size = bytes([len(items) << 4 | of]) if len(items) < 15 else bytes([0xF0 | of]) + _varint(len(items))
        return size + b"".join(_encoded(of, item) for item in items)
    if kind == _STRUCT:
        pieces, last = list[bytes](), 0
        for number, (of, own) in value.items():
            header = (
                bytes([number - last << 4 | of]) if 0 < number - last < 16 else bytes([of]) + _encoded(_I16, number)
            )
            pieces += header, _encoded(of, own)
            last = number
        return b"".join(pieces) + b"\0"
    return value or b""


def _read_varint(data: BytesIO) -> int:
    byte = data.read(1)[0]
    return byte if byte < 128 else byte - 128 | _read_varint(data) << 7


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)
