"""Finds a cell that lies far from the rest of its sheet. Opening such a sheet would fill all the space between them."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath
from typing import cast

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from railplan.errors import BadInput
from railplan.ingest.xml_trees import parse_xml, xml_tree

_HARMLESS_SPAN = 2_000_000
_EMPTY_CELLS_PER_FILLED = 10
_CHUNK_BYTES = 1 << 22
_XLSB_ROW, _XLSB_SHEET = 0, 156
_XLSB_FILLED_CELLS = range(2, 12)
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)??r=["']([A-Z]{1,3})(\d{1,9})["'][^>]*+(?<!/)>""")


@dataclass
class Extent:
    """The filled cells of a sheet. Rows and columns count from 0."""

    filled: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)

    def add(self, row: int, column: int, cells: int = 1) -> None:
        self.filled += cells
        self.lowest = max(self.lowest, (row, column))
        if column > self.rightmost[1]:
            self.rightmost = row, column

    @property
    def is_sparse(self) -> bool:
        span = (self.lowest[0] + 1) * (self.rightmost[1] + 1)
        return span > max(_HARMLESS_SPAN, _EMPTY_CELLS_PER_FILLED * self.filled)

    def require_compact(self, sheet: str) -> None:
        if self.is_sparse:
            cells = " and ".join(dict.fromkeys(xl_rowcol_to_cell(*cell) for cell in (self.lowest, self.rightmost)))
            raise BadInput(
                f"sheet {sheet} has {self.filled:,} filled cells, but reaches as far as {cells}; "
                "delete what has strayed there, or save the sheet as CSV"
            )


def refuse_stray_cells(book: zipfile.ZipFile, wanted: Callable[[str], bool]) -> None:
    """Scan an xlsx, xlsb or ods workbook. An ods workbook is always opened whole."""
    members = set(book.namelist())
    if "content.xml" in members:
        parse_xml(_chunks(book, "content.xml"), (scan := _OdsScan()).start)
        for name, extent in scan.sheets.items():
            extent.require_compact(name)
    for ending, sheets, extent_of in (("xml", _xlsx_sheets, _xlsx_extent), ("bin", _xlsb_sheets, _xlsb_extent)):
        if members >= {index := f"xl/workbook.{ending}", relations := f"xl/_rels/workbook.{ending}.rels"}:
            links = xml_tree(_chunks(book, relations))
            targets = {link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "")))[1:] for link in links}
            for link_id, name in sheets(book, index):
                if targets.get(link_id) in members and wanted(name):
                    extent_of(book, targets[link_id]).require_compact(name)


def _chunks(book: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    with book.open(member) as file:
        yield from iter(partial(file.read, _CHUNK_BYTES), b"")


def _xlsx_sheets(book: zipfile.ZipFile, member: str) -> Iterator[tuple[str, str]]:
    """The id of each sheet's link, and its name."""
    for sheet in xml_tree(_chunks(book, member)).iter("sheet"):
        yield next((value for key, value in sheet.items() if key.endswith(":id")), ""), sheet.get("name", "")


def _xlsx_extent(book: zipfile.ZipFile, member: str) -> Extent:
    extent, rest = Extent(), b""
    for chunk in _chunks(book, member):
        text, end, rest = (rest + chunk).rpartition(b">")
        cells = _FILLED_CELL.findall(text + end)
        extent.filled += len(cells)
        # Cells are stored row by row, so a column's last cell is its lowest.
        for column, row in dict(cells).items():
            down, across = xl_cell_to_rowcol((column + row).decode())
            extent.add(down, across, cells=0)
    return extent


def _xlsb_records(book: zipfile.ZipFile, member: str) -> Iterator[tuple[int, bytes]]:
    """Each record's type and content. The type and the size come first, in seven bits to a byte."""

    def number() -> int:
        value = 0
        for shift in (0, 7, 14, 21):
            byte = ord(file.read(1) or b"\0")
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    with io.BufferedReader(cast(io.RawIOBase, book.open(member))) as file:
        while file.peek(1):
            yield number(), file.read(number())


def _xlsb_sheets(book: zipfile.ZipFile, member: str) -> Iterator[tuple[str, str]]:
    for record, content in _xlsb_records(book, member):
        if record == _XLSB_SHEET:
            end = 12 + 2 * int.from_bytes(content[8:12], "little")
            yield content[12:end].decode("utf-16-le", "replace"), content[end + 4 :].decode("utf-16-le", "replace")


def _xlsb_extent(book: zipfile.ZipFile, member: str) -> Extent:
    extent, row = Extent(), 0
    for record, content in _xlsb_records(book, member):
        if record == _XLSB_ROW:
            row = int.from_bytes(content[:4], "little")
        elif record in _XLSB_FILLED_CELLS:
            extent.add(row, int.from_bytes(content[:4], "little"))
    return extent


@dataclass
class _OdsScan:
    """An ods sheet has no cell addresses: it says how often each row and cell is repeated."""

    sheets: dict[str, Extent] = field(default_factory=dict)
    extent: Extent = field(default_factory=Extent)
    rows: int = 0
    columns: int = 0

    def start(self, name: str, attributes: dict[str, str], depth: int) -> None:
        if name == "table":
            self.sheets[attributes.get("table:name", "")] = self.extent = Extent()
            self.rows = 0
        elif name == "table-row":
            self.rows, self.columns = self.rows + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif name in ("table-cell", "covered-table-cell"):
            self.columns += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self.extent.add(self.rows - 1, self.columns - 1)
