"""Reads workbooks as text, formatting each cell so that the parsers recover its exact value."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from railplan.errors import BadInput
from railplan.ingest.sheets import Sheet, sheet_of
from railplan.ingest.stray_cells import Extent, refuse_stray_cells
from railplan.notation.clock import DAY_S, clock_with_seconds

_DAY_ZEROS = (dt.datetime(1899, 12, 31), dt.datetime(1904, 1, 1))
"""In each of Excel's two date systems, a time past 24:00 is a moment in the first days after one of these."""
_MAX_CELLS = 200_000_000


def workbook_sheets(content: bytes, wanted: Callable[[str], bool], decimal: str | None = None) -> Iterator[Sheet]:
    """``decimal`` is the decimal mark of numbers stored as text. Numeric cells are formatted with it too."""
    if content.startswith(b"PK"):
        refuse_stray_cells(zipfile.ZipFile(io.BytesIO(content)), wanted)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet and wanted(about.name):
                sheet = sheet_of(about.name, _rows(book.get_sheet_by_name(about.name), decimal or "."))
                sheet.read_as["format"], sheet.may_be_notes = "workbook", True
                if about.visible != SheetVisibleEnum.Visible:
                    sheet.notes.append("This sheet is hidden, and was read. To leave it out, set `sheet`.")
                yield sheet
    except CalamineError as error:
        raise BadInput(
            f"it cannot be opened as a workbook ({error}); is it damaged, or locked by a password?"
        ) from None


def _rows(sheet: CalamineSheet, decimal: str) -> list[list[str]]:
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MAX_CELLS:
        raise BadInput(f"sheet {sheet.name} spans over {_MAX_CELLS:,} cells; delete its stray cells or save it as CSV")
    if sheet.start and sheet.end and Extent(0, sheet.end, sheet.end).is_sparse:
        _extent(sheet).require_compact(sheet.name)
    cells = sheet.to_python(skip_empty_area=False)
    # Calamine returns a timestamp at midnight as a date, so look for other timestamps in the column.
    timed = [any(isinstance(cell, dt.datetime) for cell in column) for column in zip(*cells, strict=True)]
    rows = [[cell_text(cell, has_times, decimal) for cell, has_times in zip(row, timed, strict=True)] for row in cells]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows


def _extent(sheet: CalamineSheet) -> Extent:
    """For xls, whose sheets have too few rows and columns to need a scan before they are opened."""
    extent, left = Extent(), sheet.start[1] if sheet.start else 0
    for row, cells in enumerate(sheet.iter_rows()):
        if filled := len(cells) - cells.count(""):
            extent.add(row, left + next(n for n in reversed(range(len(cells))) if cells[n] != ""), filled)
    return extent


def cell_text(cell: Any, among_timestamps: bool = False, decimal: str = ".") -> str:
    match cell:
        case str():
            return cell
        case float() if cell.is_integer():
            return str(int(cell))
        case float():
            # A fourth decimal stops 1.234 from being read as 1,234.
            return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{cell:.15g}").replace(".", decimal)
        case dt.timedelta():
            return clock_with_seconds(cell.total_seconds())
        case dt.time():
            return clock_with_seconds(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
        case dt.date():
            moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
            for day_zero in _DAY_ZEROS:
                if 0 <= (seconds := (moment - day_zero).total_seconds()) < 10 * DAY_S:
                    return clock_with_seconds(seconds)
            return f"{moment + dt.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}" if among_timestamps else str(cell)
    return str(cell)
