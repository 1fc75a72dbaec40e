"""The change list as a sheet of the planner's workbook."""

from typing import Any

from railplan.ingest.grids.words import CHANGE_LIST_TITLE
from railplan.notation.clock import DAY_S
from railplan.publish.export.timetables import Timetable

_TIMES = {
    "Arrives today": "current_arrive_s",
    "Leaves today": "current_depart_s",
    "Arrives": "arrive_s",
    "Leaves": "depart_s",
}
_HEADING_ROW = 3
A4 = 9
"""Excel's number for that paper."""


def plain(text: str) -> str:
    """A space stops XlsxWriter taking ``<r>...</r>`` for markup."""
    return f"{text} " if text.startswith("<r>") else text


def write_changes(book: Any, timetable: Timetable, heading: dict[str, Any]) -> None:
    """A row for each changed stop, by train in the order of departure."""
    sheet, trains = book.add_worksheet("Changes"), {train.name: n for n, train in enumerate(timetable.trains)}
    changes = sorted(timetable.changes, key=lambda row: (trains[row["train"]], row["stop_sequence"]))
    changed = len({row["train"] for row in changes})
    sheet.write_string(0, 0, CHANGE_LIST_TITLE, book.add_format({"bold": True, "size": 14}))
    sheet.write_string(1, 0, f"{changed} of {len(trains)} trains change. Edit times on the other sheet, not here.")
    sheet.write_row(_HEADING_ROW, 0, ["Train", "Station", *_TIMES, "Change"], book.add_format(heading))
    seconds = any((row[column] or 0) % 60 for row in changes for column in _TIMES.values())
    clock = {"num_format": "[hh]:mm:ss" if seconds else "[hh]:mm", "align": "left"}
    rules: tuple[dict[str, Any], ...] = ({}, {"top": 1, "top_color": "#D1D5DB"})
    styles = [(book.add_format(rule), book.add_format(clock | rule)) for rule in rules]
    for n, row in enumerate(changes):
        (words, times), down = styles[not n or changes[n - 1]["train"] != row["train"]], _HEADING_ROW + 1 + n
        for column, name in ((0, "train"), (1, "station"), (2 + len(_TIMES), "change")):
            sheet.write_string(down, column, plain(row[name]), words)
        for column, name in enumerate(_TIMES.values(), 2):
            if (time := row[name]) is None:
                sheet.write_blank(down, column, None, times)
            else:
                sheet.write_number(down, column, (time if time >= 0 else time % DAY_S) / DAY_S, times)
    for column, name in ((0, "train"), (1, "station"), (2 + len(_TIMES), "change")):
        sheet.set_column(column, column, min(max(8, *(len(row[name]) for row in changes)) + 2, 90))
    sheet.set_column(2, 1 + len(_TIMES), 15)
    sheet.autofilter(_HEADING_ROW, 0, _HEADING_ROW + len(changes), 2 + len(_TIMES))
    sheet.freeze_panes(_HEADING_ROW + 1, 0)
    sheet.repeat_rows(_HEADING_ROW)
    sheet.ignore_errors({"number_stored_as_text": "A1:B1048576"})
    sheet.set_paper(A4)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
