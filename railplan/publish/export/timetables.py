"""A version's timetable, with the stations, dates and settings that the exports need."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from railplan.notation import day_kinds
from railplan.notation.clock import DAY_S
from railplan.publish.export.stations import Station, line_stations
from railplan.settings import Settings
from railplan.warehouse.database import parquet_records
from railplan.warehouse.versions import Manifest, read_manifest, route_file

GENERATED = "Generated data, not a real timetable"
STATION_TABLES = ("network_stations", "timetable_stations")


class Stop(NamedTuple):
    station: str
    arrive_s: int
    depart_s: int
    kind: str

    @property
    def calls(self) -> bool:
        return self.kind in ("call", "prayer")


class Train(NamedTuple):
    name: str
    unit: str | None
    stops: tuple[Stop, ...]
    days_earlier: int
    """No export has negative times, so a train that a plan moved before 00:00 counts from the day before."""


@dataclass(frozen=True)
class Timetable:
    manifest: Manifest
    settings: Settings
    stations: dict[str, Station]
    """In the order of the line."""
    trains: list[Train]
    """In the order of departure."""
    changes: Sequence[dict[str, Any]] = ()
    """Rows of ``timetable_changes``."""

    @property
    def day_kind(self) -> str:
        return self.manifest.series.day_kind or day_kinds.DAILY

    @property
    def period(self) -> tuple[dt.date, dt.date] | None:
        """The period of validity: from the settings, or else the period for which its prayer stops were planned."""
        exports = self.settings.exports
        if exports.valid_from:
            return exports.valid_from, exports.valid_to or exports.valid_from + dt.timedelta(364)
        prayer = self.manifest.project_settings.get("prayer", {})
        if prayer.get("valid_from") and any(stop.kind == "prayer" for train in self.trains for stop in train.stops):
            first = dt.date.fromisoformat(prayer["valid_from"])
            return first, dt.date.fromisoformat(prayer["valid_to"]) if prayer.get("valid_to") else first
        return None

    def runs_outward(self, train: Train) -> bool:
        return self.stations[train.stops[0].station].place < self.stations[train.stops[-1].station].place


def has_timetable(folder: Path) -> bool:
    return (folder / "tables" / "timetable.parquet").is_file()


def read_timetable(folder: Path, settings: Settings, tables: Mapping[str, Sequence[Path]]) -> Timetable:
    """``folder`` is the version's, and ``tables`` has the files of ``STATION_TABLES``."""
    manifest = read_manifest(folder)
    names = [station["id"] for station in json.loads(route_file(folder).read_bytes())["stations"]]
    network, timetabled = (parquet_records(*tables[name]) for name in STATION_TABLES)
    rows = sorted(parquet_records(folder / "tables" / "timetable.parquet"), key=itemgetter("train", "stop_sequence"))
    trains = [_train(name, list(own)) for name, own in groupby(rows, itemgetter("train"))]
    trains.sort(key=lambda train: train.stops[0].depart_s - DAY_S * train.days_earlier)
    stations = line_stations(manifest.series.line, names, network, timetabled)
    changes = parquet_records(*folder.glob("tables/timetable_changes.parquet"))
    return Timetable(manifest, settings, stations, trains, changes)


def _train(name: str, rows: list[dict[str, Any]]) -> Train:
    days = max(0, -(rows[0]["arrive_s"] // DAY_S))
    later = days * DAY_S
    stops = tuple(
        Stop(row["station"], row["arrive_s"] + later, row["depart_s"] + later, row["stop_kind"]) for row in rows
    )
    return Train(name, rows[0]["unit"], stops, days)
