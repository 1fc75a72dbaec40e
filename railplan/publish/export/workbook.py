"""A timetable as a planner's workbook: a sheet for each direction, with stations down and trains across."""

import datetime as dt
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from railplan.ingest.grids.words import PASS_MARK
from railplan.notation.clock import DAY_S
from railplan.publish.export.change_sheet import A4, plain, write_changes
from railplan.publish.export.stations import Station
from railplan.publish.export.timetables import GENERATED, Stop, Timetable, Train

_LONGEST_SHEET_NAME = 31
_STOP_STYLES: dict[str, dict[str, Any]] = {
    "call": {},
    "pass": {"italic": True, "font_color": "#6B7280"},
    "wait": {"italic": True, "bg_color": "#FEF3C7"},
    "prayer": {"bold": True, "bg_color": "#BBF7D0"},
}
_SUFFIXES = {"wait": '" W"', "prayer": '" P"'}
"""Number-format suffixes, which mark these stops in a black-and-white print while the cell stays a time."""
_LEGEND = {
    "pass": "grey italics: passes without stopping",
    "wait": "W: waits without passengers",
    "prayer": "P: prayer stop",
}
_HEADING = {"bold": True, "bg_color": "#1F3A5F", "font_color": "#FFFFFF", "valign": "vcenter", "text_wrap": True}


def write_workbook(timetable: Timetable, path: Path) -> list[str]:
    try:
        with xlsxwriter.Workbook(str(path), {"in_memory": True}) as book:
            book.set_properties({"created": timetable.manifest.created_at})
            for outward in (True, False):
                if trains := [train for train in timetable.trains if timetable.runs_outward(train) == outward]:
                    stations = list(timetable.stations.values())[:: 1 if outward else -1]
                    _DirectionSheet(book, timetable, stations, trains).write()
            if timetable.changes:
                write_changes(book, timetable, _HEADING)
    except FileCreateError as error:
        raise error.args[0] from None
    return []


class _DirectionSheet:
    def __init__(self, book: Any, timetable: Timetable, stations: list[Station], trains: list[Train]) -> None:
        self.book, self.timetable, self.trains = book, timetable, trains
        self.stops = [{stop.station: stop for stop in train.stops} for train in trains]
        self.stations = [station for station in stations if any(station.name in stops for stops in self.stops)]
        self.sheet = book.add_worksheet(_sheet_name(f"to {stations[-1].name}", book))
        fields = {"Station": "name", "Local name": "local_name", "km": "km"}
        about = {header: [getattr(station, field) for station in self.stations] for header, field in fields.items()}
        self.station_columns = {header: cells for header, cells in about.items() if set(cells) != {None}}
        self.first_train = len(self.station_columns) + 1
        """The column of the first train."""
        seconds = any(stop.arrive_s % 60 or stop.depart_s % 60 for train in trains for stop in train.stops)
        self.clock = "[hh]:mm:ss" if seconds else "[hh]:mm"
        self._formats: dict[str, Any] = {}

    def write(self) -> None:
        titles = list(self._titles())
        for row, (title, style) in enumerate(titles):
            self._text(row, 0, title, **style)
        row = body = self._heading(heading := len(titles) + 1)
        for place in range(len(self.stations)):
            row = self._station(row, place)
        self._lay_out(heading, body)
        self._set_up_printing([title for title, _ in titles], heading, row - 1)

    def _titles(self) -> Iterator[tuple[str, dict[str, Any]]]:
        manifest, project = self.timetable.manifest, self.timetable.settings.project
        title = f"{project.name}, {manifest.series.model} timetable to {self.stations[-1].name}"
        yield title, {"bold": True, "size": 14}
        if manifest.generated_data:
            yield GENERATED, {"bold": True, "font_color": "#B91C1C"}
        yield f"Line: {manifest.series.line}", {}
        yield f"Days: {self.timetable.day_kind}", {}
        if period := self.timetable.period:
            yield f"Valid: {' to '.join(_date(day, project.calendar) for day in dict.fromkeys(period))}", {}
        made = _date(manifest.created_at.astimezone(ZoneInfo(project.time_zone)).date(), project.calendar)
        yield ", ".join(filter(None, (f"Version: {manifest.version_id}", manifest.series.label, f"made {made}"))), {}
        kinds = {stop.kind for train in self.trains for stop in train.stops}
        if legend := [text for kind, text in _LEGEND.items() if kind in kinds]:
            yield f"Key: {'; '.join(legend)}", {"font_color": "#6B7280"}

    def _heading(self, row: int) -> int:
        """Write the rows of train and unit names. Returns the next free row."""
        lines = [[*self.station_columns, "Train", *(train.name for train in self.trains)]]
        if any(train.unit for train in self.trains):
            lines.append([*[""] * len(self.station_columns), "Unit", *(train.unit or "" for train in self.trains)])
        for down, line in enumerate(lines, row):
            for column, label in enumerate(line):
                self._text(down, column, label, **_HEADING, align="center" if column >= self.first_train else "")
            self.sheet.set_row(down, 15 * min(1 + max(map(len, line[self.first_train :])) // 10, 5) + 3)
        return row + len(lines)

    def _station(self, row: int, place: int) -> int:
        """One row, or two where arrivals differ from departures. Returns the row below."""
        stops = [stops.get(self.stations[place].name) for stops in self.stops]
        paired = any(stop and (stop.arrive_s != stop.depart_s or not stop.calls) for stop in stops)
        events = ("arr", "dep") if paired else ("arr" if place == len(self.stations) - 1 else "dep",)
        for down, event in enumerate(events, row):
            rule = {"top": 1, "top_color": "#D1D5DB"} if down == row else {}
            for column, cells in enumerate(self.station_columns.values()):
                if isinstance(cell := cells[place] if down == row else None, float):
                    self.sheet.write_number(down, column, cell, self._format(num_format="0.0", align="left", **rule))
                else:
                    self._text(down, column, cell or "", bold=column == 0, **rule)
            self._text(down, self.first_train - 1, event, font_color="#6B7280", **rule)
            # A train has one time at each of its ends, so that a planner need not edit two.
            end = 0 if event == "arr" else -1
            timed = [
                None if paired and stop is train.stops[end] else stop
                for stop, train in zip(stops, self.trains, strict=True)
            ]
            self._times(down, timed, event, rule)
        return row + len(events)

    def _times(self, row: int, stops: list[Stop | None], event: str, rule: dict[str, Any]) -> None:
        formats = {
            kind: self._format(num_format=self.clock + _SUFFIXES.get(kind, ""), align="center", **style, **rule)
            for kind, style in _STOP_STYLES.items()
        }
        for column, stop in enumerate(stops, self.first_train):
            if stop is None:
                self.sheet.write_blank(row, column, None, formats["call"])
            elif event == "arr" and stop.kind == "pass" and stop.arrive_s == stop.depart_s:
                self.sheet.write_string(row, column, PASS_MARK, formats["pass"])
            else:
                time = stop.arrive_s if event == "arr" else stop.depart_s
                self.sheet.write_number(row, column, time / DAY_S, formats[stop.kind])

    def _lay_out(self, heading: int, body: int) -> None:
        settings = self.timetable.settings
        jalali = settings.project.calendar == "jalali"
        if jalali if settings.exports.right_to_left is None else settings.exports.right_to_left:
            self.sheet.right_to_left()
        for column, (header, cells) in enumerate(self.station_columns.items()):
            widest = max(len(cell) if isinstance(cell, str) else 6 for cell in (header, *cells))
            self.sheet.set_column(column, column, min(widest + 2, 40))
        self.sheet.set_column(self.first_train - 1, self.first_train - 1, 6)
        narrow = self.clock == "[hh]:mm" and all(len(max(t.name, t.unit or "", key=len)) < 7 for t in self.trains)
        self.sheet.set_column(self.first_train, self.first_train + len(self.trains) - 1, 8.5 if narrow else 11.5)
        self.sheet.freeze_panes(body, self.first_train)
        self.sheet.repeat_rows(heading, body - 1)
        self.sheet.repeat_columns(0, self.first_train - 1)
        self.sheet.hide_gridlines(2)
        self.sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def _set_up_printing(self, titles: list[str], heading: int, last_row: int) -> None:
        """The titles are printed in the margins: as cells, they would be cut off on every page after the first."""
        # An ampersand starts a code there, and a margin holds 255 characters.
        title, *rest = (re.sub(r"[\x00-\x1f]", " ", text).replace("&", "+") for text in titles)
        below = [text for text in rest if text.startswith(("Version:", "Key:"))]
        above = ". ".join(text for text in rest if text not in below)
        self.sheet.set_header(f"&L&B{title[:100]}&B\n{above[:140]}")
        self.sheet.set_footer("&L" + "\n".join(below)[:230] + "&RPage &P of &N")
        self.sheet.print_area(heading, 0, last_row, self.first_train + len(self.trains) - 1)
        self.sheet.set_margins(left=0.4, right=0.4, top=0.9, bottom=0.9)
        self.sheet.set_paper(A4)
        self.sheet.set_landscape()

    def _text(self, row: int, column: int, text: str, **style: Any) -> None:
        """Write plain text, never a formula or a link."""
        if text:
            self.sheet.write_string(row, column, plain(text), self._format(**style))
        else:
            self.sheet.write_blank(row, column, None, self._format(**style))

    def _format(self, **style: Any) -> Any:
        if (key := repr(style)) not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]


def _sheet_name(wanted: str, book: Any) -> str:
    """A valid, unique sheet name, without characters that would need escaping in a print area's reference."""
    name = " ".join(re.sub(r"[\[\]:*?/\\'\"!,=\x00-\x1f]", " ", wanted).split())[: _LONGEST_SHEET_NAME - 2].rstrip()
    return f"{name} 2" if name.lower() in (sheet.name.lower() for sheet in book.worksheets()) else name


def _date(day: dt.date, calendar: str) -> str:
    if calendar != "jalali":
        return day.isoformat()
    import jdatetime

    jalali = jdatetime.date.fromgregorian(date=day)
    return f"{jalali.year}/{jalali.month:02}/{jalali.day:02}"
