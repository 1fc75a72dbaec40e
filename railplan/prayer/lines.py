"""The prayer windows of every line that has a prayer room."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.schemas.prayer import PRAYER_TABLE
from railplan.ingest.staging import files_of, staged
from railplan.prayer.table import TableRow, table_calendar
from railplan.prayer.windows import Calendar, Place, Window, computed_days, distances, interpolate, too_short
from railplan.settings import Settings
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]


def build_windows(work: Workspace) -> None:
    table = _given_table(work)
    lines = {line: list(rows) for line, rows in groupby(work.records("network_stations"), itemgetter("line"))}
    _locate(lines)
    with_rooms = {line: rows for line, rows in lines.items() if any(row["prayer_room"] for row in rows)}
    for line, stations in (with_rooms | dict(_routes_over(work, lines, with_rooms)) if with_rooms else {}).items():
        with work.isolating(line):
            _build_line(work, line, stations, table)


def _locate(lines: Mapping[str, list[Row]]) -> None:
    """Fill in coordinates along each line by km, so that a route that takes only some of its stations has them too."""
    for rows in lines.values():
        along = distances([row["km"] for row in rows])
        for column in ("latitude", "longitude"):
            if any(row[column] is not None for row in rows):
                for row, degrees in zip(rows, interpolate(along, [row[column] for row in rows]), strict=True):
                    row[column] = degrees


def _routes_over(
    work: Workspace, lines: Mapping[str, list[Row]], with_rooms: Mapping[str, list[Row]]
) -> Iterator[tuple[str, list[Row]]]:
    """Routes that leave their own line of the network file, or have none, and run over one that has prayer rooms.

    One shared station is only an interchange. A station's row is taken from any line, one with a room first.
    """
    routes: dict[str, list[str]] = {}
    for (line, _), rows in groupby(work.records("route_stations"), itemgetter("line", "direction")):
        routes[line] = max(routes.get(line, []), [row["station"] for row in rows], key=len)
    every = sorted((row for rows in lines.values() for row in rows), key=lambda row: bool(row["prayer_room"]))
    known = {row["station"]: row for row in every}
    for line, route in routes.items():
        elsewhere = known.keys() - {row["station"] for row in lines.get(line, ())}
        runs_over = any(len({row["station"] for row in rows}.intersection(route)) > 1 for rows in with_rooms.values())
        if runs_over and elsewhere.intersection(route):
            stations = [
                known.get(name, dict.fromkeys(every[0])) | {"line": line, "sequence": k, "station": name, "km": None}
                for k, name in enumerate(route, 1)
            ]
            if any(station["prayer_room"] for station in stations):
                yield line, stations


def _given_table(work: Workspace) -> list[TableRow]:
    if not (files := files_of(work, PRAYER_TABLE)):
        return []
    staged(work, PRAYER_TABLE, files)
    work.prepare("staging/prayer_rows")
    work.write("rejected_rows", work.query("staging/prayer_rows_set_aside"))
    return [TableRow(*row) for row in work.query("staging/prayer_rows_used").fetchall()]


def _build_line(work: Workspace, line: str, stations: list[Row], table: list[TableRow]) -> None:
    names, settings = [station["station"] for station in stations], work.settings
    if entries := [entry for entry in table if entry.station in names]:
        calendar, source = table_calendar(entries, names, [one["km"] for one in stations], settings.prayer), "table"
    elif settings.prayer.period:
        calendar, source = _computed(line, stations, *settings.prayer.period, settings), "computed"
    else:
        advice = "Set valid_from under [prayer], or put the railway's table in data/prayer/."
        work.notice("prayer", line, f"The line has prayer rooms but is planned without prayer stops. {advice}")
        return
    windows = calendar.common()
    work.write("prayer_days", _day_rows(calendar, stations, settings.prayer.look_ahead_days))
    work.write("prayer_windows", [{**row, "source": source} for one in windows for row in _rows(one, stations)])
    work.notice("prayer", line, *_too_short(windows, stations, settings))


def _computed(line: str, stations: list[Row], first_day: date, last_day: date, settings: Settings) -> Calendar:
    if settings.project.stated_time_zone is None:
        raise BadInput(f"Prayer times for {line} need the railway's time_zone under [project], such as Asia/Tehran")
    places = [Place(station["km"], station["latitude"], station["longitude"]) for station in stations]
    return Calendar(computed_days(places, settings.project.time_zone, settings.prayer), first_day, last_day)


def _day_rows(calendar: Calendar, stations: list[Row], more_days: int) -> Iterator[Row]:
    for day, windows in calendar.days(more_days):
        for prayer, spans in windows.items():
            for station, (opens, closes) in zip(stations, spans, strict=True):
                place = {column: station[column] for column in ("line", "sequence", "station")}
                when = {
                    "service_date": day,
                    "in_period": calendar.first_day <= day <= calendar.last_day,
                    "prayer": prayer,
                }
                yield place | when | {"opens_s": opens, "closes_s": closes}


def _rows(window: Window, stations: list[Row]) -> Iterator[Row]:
    for station, opens, closes in zip(stations, window.opens, window.closes, strict=True):
        place = {column: station[column] for column in ("line", "sequence", "station")}
        yield {**place, "days_later": window.days_later, "prayer": window.prayer, "opens_s": opens, "closes_s": closes}


def _too_short(windows: list[Window], stations: list[Row], settings: Settings) -> list[str]:
    def needs_s(window: Window) -> dict[int, int]:
        stop_s = settings.prayer.seconds("stop", window.prayer)
        return {
            k: stop_s + (station["crossing_s"] or 0) if settings.prayer.finish_inside else 0
            for k, station in enumerate(stations)
            if station["prayer_room"]
        }

    names = [station["station"] for station in stations]
    return [message for one in windows if one.days_later == 0 for message in too_short(one, needs_s(one), names)]
