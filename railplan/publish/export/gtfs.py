"""A timetable as a GTFS feed. The same version and settings always give the same bytes."""

import csv
import datetime as dt
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from railplan.errors import BadInput
from railplan.ingest.gtfs.calendars import WEEKDAY_COLUMNS
from railplan.notation import day_kinds
from railplan.notation.clock import clock_with_seconds
from railplan.publish.export.stations import Station
from railplan.publish.export.timetables import GENERATED, Timetable, Train

Rows = Iterator[Sequence[object]]

_OPEN_PERIOD = dt.date(2020, 1, 1), dt.date(2049, 12, 31)
_INTERPOLATED = "Position interpolated by km between its neighbours"


def write_feed(timetable: Timetable, path: Path) -> list[str]:
    """Returns what a user should know about the feed."""
    stations = _placed_stations(timetable)
    tables = {
        "agency": _agency(timetable),
        "feed_info": _feed_info(timetable),
        "calendar": _calendar(timetable),
        "routes": _routes(timetable),
        "stops": _stops(stations.values()),
        "trips": _trips(timetable),
        "stop_times": _stop_times(timetable.trains, stations),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, rows in tables.items():
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
            member = zipfile.ZipInfo(f"{name}.txt")
            member.external_attr = 0o644 << 16
            archive.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED)
    return list(_notes(timetable, stations))


def _placed_stations(timetable: Timetable) -> dict[str, Station]:
    """GTFS needs coordinates for every stop. A timing point without them is left out if no train stops there."""
    served = {stop.station for train in timetable.trains for stop in train.stops}
    needed = {stop.station for train in timetable.trains for stop in train.stops if stop.calls}
    needed |= {train.stops[end].station for train in timetable.trains for end in (0, -1)}
    if missing := [name for name, station in timetable.stations.items() if name in needed and not station.position]:
        raise BadInput(
            f"GTFS needs the coordinates of {', '.join(missing)}. Give them as `latitude` and `longitude` in a file in "
            f"data/network, on the line {timetable.manifest.series.line}; then use `railplan run` and `railplan export`"
        )
    return {name: station for name, station in timetable.stations.items() if name in served and station.position}


def _notes(timetable: Timetable, stations: dict[str, Station]) -> Iterator[str]:
    served = {stop.station for train in timetable.trains for stop in train.stops}
    if left_out := [name for name in timetable.stations if name in served and name not in stations]:
        yield f"Passing points without coordinates are left out: {', '.join(left_out)}."
    if guessed := [name for name, station in stations.items() if station.interpolated]:
        yield f"Positions are interpolated by km, and marked so in stop_desc: {', '.join(guessed)}."
    if not day_kinds.weekdays_of(timetable.day_kind):
        yield f"{timetable.day_kind!r} names no weekdays, so the trains run on every day of the period."
    if not timetable.period:
        yield f"It is valid from {_OPEN_PERIOD[0]} to {_OPEN_PERIOD[1]}. Set `valid_from` and `valid_to` in [exports]."
    if "time_zone" not in timetable.settings.project.model_fields_set:
        yield "Its time zone is UTC. Set `time_zone` in [project]."
    if "agency_url" not in timetable.settings.exports.model_fields_set:
        yield "Its web address is a placeholder. Set `agency_url` in [exports]."


def _publisher(timetable: Timetable) -> str:
    name = " ".join(timetable.settings.project.name.split()) or "railplan"
    return f"{name} (generated data)" if timetable.manifest.generated_data else name


def _agency(timetable: Timetable) -> Rows:
    yield "agency_id", "agency_name", "agency_url", "agency_timezone"
    yield 1, _publisher(timetable), timetable.settings.exports.agency_url, timetable.settings.project.time_zone


def _feed_info(timetable: Timetable) -> Rows:
    settings = timetable.settings
    language = settings.exports.language or ("fa" if settings.project.calendar == "jalali" else "en")
    first, last = timetable.period or _OPEN_PERIOD
    first -= dt.timedelta(max(train.days_earlier for train in timetable.trains))
    yield "feed_publisher_name", "feed_publisher_url", "feed_lang", "feed_start_date", "feed_end_date", "feed_version"
    publisher = _publisher(timetable), settings.exports.agency_url
    yield *publisher, language, f"{first:%Y%m%d}", f"{last:%Y%m%d}", timetable.manifest.version_id


def _calendar(timetable: Timetable) -> Rows:
    weekdays = day_kinds.weekdays_of(timetable.day_kind) or frozenset(range(7))
    first, last = timetable.period or _OPEN_PERIOD
    if not weekdays & {(first.weekday() + day) % 7 for day in range(min((last - first).days + 1, 7))}:
        raise BadInput(
            f"Its trains run {timetable.day_kind}, and there is no such day from {first} to {last}. "
            "Set `valid_from` and `valid_to` in [exports]"
        )
    yield "service_id", *WEEKDAY_COLUMNS, "start_date", "end_date"
    for earlier in sorted({train.days_earlier for train in timetable.trains}):
        dates = (f"{day - dt.timedelta(earlier):%Y%m%d}" for day in (first, last))
        yield _service(timetable, earlier), *(int((day + earlier) % 7 in weekdays) for day in range(7)), *dates


def _service(timetable: Timetable, days_earlier: int) -> str:
    return f"{timetable.day_kind} -{days_earlier}" if days_earlier else timetable.day_kind


def _routes(timetable: Timetable) -> Rows:
    line, remark = timetable.manifest.series.line, GENERATED if timetable.manifest.generated_data else ""
    yield "route_id", "agency_id", "route_long_name", "route_desc", "route_type"
    yield line, 1, line, remark, timetable.settings.exports.route_type


def _stops(stations: Iterable[Station]) -> Rows:
    yield "stop_id", "stop_name", "stop_desc", "stop_lat", "stop_lon"
    for station in stations:
        position = (f"{degrees:.7f}" for degrees in station.position or ())
        yield station.name, station.name, _INTERPOLATED if station.interpolated else "", *position


def _trips(timetable: Timetable) -> Rows:
    blocks = _valid_blocks(timetable.trains)
    yield "route_id", "service_id", "trip_id", "trip_short_name", "trip_headsign", "direction_id", "block_id"
    for train in timetable.trains:
        service = timetable.manifest.series.line, _service(timetable, train.days_earlier)
        heading = train.stops[-1].station, _direction(timetable, train)
        yield *service, train.name, train.name, *heading, train.unit if train.unit in blocks else ""


def _direction(timetable: Timetable, train: Train) -> int:
    """Each direction's version lists the stations in its own order, so the termini's names decide which way is 0."""
    first, *_, last = timetable.stations
    return int(timetable.runs_outward(train) != (first < last))


def _valid_blocks(trains: list[Train]) -> set[str]:
    """The units whose trains do not overlap in time, which GTFS requires of the trips that share a ``block_id``."""
    of_unit = defaultdict(list)
    for train in trains:
        of_unit[train.unit or ""].append(train.stops)
    return {unit for unit, runs in of_unit.items() if all(a[-1].depart_s <= b[0].arrive_s for a, b in pairwise(runs))}


def _stop_times(trains: list[Train], stations: dict[str, Station]) -> Rows:
    yield "trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", "pickup_type", "drop_off_type"
    for train in trains:
        for sequence, stop in enumerate(train.stops, 1):
            if stop.station in stations:
                times, closed = map(clock_with_seconds, (stop.arrive_s, stop.depart_s)), int(not stop.calls)
                yield train.name, *times, stop.station, sequence, closed, closed
