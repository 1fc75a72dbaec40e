"""The prayer windows of every line that has a prayer room."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from railplan.errors import BadInput
from railplan.prayer.windows import Place, Window, computed_windows, too_short
from railplan.settings import Settings
from railplan.warehouse.work import Work

Row = dict[str, Any]


def build_windows(work: Work) -> None:
    for line, rows in groupby(work.records("network_stations"), itemgetter("line")):
        stations = list(rows)
        if any(station["prayer_room"] for station in stations):
            with work.isolating(line):
                _build_line(work, line, stations)


def _build_line(work: Work, line: str, stations: list[Row]) -> None:
    if work.settings.prayer.valid_from is None:
        advice = "Set valid_from under [prayer], or put the railway's table in data/prayer/."
        work.notice("prayer", line, f"The line has prayer rooms but is planned without prayer stops. {advice}")
        return
    windows, source = _computed(line, stations, work.settings), "computed"
    work.write("prayer_windows", [{**row, "source": source} for one in windows for row in _rows(one, stations)])
    work.notice("prayer", line, *_too_short(windows, stations, work.settings))


def _computed(line: str, stations: list[Row], settings: Settings) -> list[Window]:
    prayer = settings.prayer
    assert prayer.valid_from is not None
    if "time_zone" not in settings.project.model_fields_set:
        raise BadInput(f"Prayer times for {line} need the railway's time_zone under [project], such as Asia/Tehran")
    places = [Place(station["km"], station["latitude"], station["longitude"]) for station in stations]
    last_day = prayer.valid_to or prayer.valid_from
    return computed_windows(places, prayer.valid_from, last_day, settings.project.time_zone, prayer)


def _rows(window: Window, stations: list[Row]) -> Iterator[Row]:
    for station, opens, closes in zip(stations, window.opens, window.closes, strict=True):
        place = {column: station[column] for column in ("line", "sequence", "station")}
        yield {**place, "days_later": window.days_later, "prayer": window.prayer, "opens_s": opens, "closes_s": closes}


def _too_short(windows: list[Window], stations: list[Row], settings: Settings) -> list[str]:
    needs_s = {
        k: settings.prayer.stop_s + (station["crossing_s"] or 0) if settings.prayer.finish_inside else 0
        for k, station in enumerate(stations)
        if station["prayer_room"]
    }
    names = [station["station"] for station in stations]
    return [message for one in windows if one.days_later == 0 for message in too_short(one, needs_s, names)]
