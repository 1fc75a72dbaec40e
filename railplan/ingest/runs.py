"""Rows of running logs and timetables, assembled into runs."""

import datetime as dt
from collections import defaultdict
from functools import partial
from typing import Any, LiteralString
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from railplan.files.digests import digest
from railplan.ingest.bad_times import drop_bad_times
from railplan.ingest.files import code_version
from railplan.ingest.schemas.railway import RUNNING_TIMES, TIMETABLE, TRIPS_PERFORMED
from railplan.ingest.staging import files_of, note_rows_set_aside, staged
from railplan.notation import day_kinds
from railplan.warehouse import database
from railplan.warehouse.database import Rows
from railplan.warehouse.periods import PERIOD_DAYS
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Parts
from railplan.warehouse.workspace import Workspace

_DAY = dt.timedelta(days=1)
_QUARTER_HOUR = dt.timedelta(minutes=15)
_MERGED_STOPS = "stop_id BIGINT, run UBIGINT, first_precedence INTEGER, place BIGINT, sequence DOUBLE"
_DAYS_BEFORE, _DAYS_AFTER = 1, 2
"""Rows dated this far outside a period may belong to runs that overlap it."""


def assemble_logs(work: Workspace) -> None:
    """Write ``logged_stops``."""
    logs = files_of(work, RUNNING_TIMES)
    # A run has the date of one of its rows, so a period that no log reaches into has none.
    periods: dict[int, list[dict[str, Any]]] = {period: [] for file in logs for period in _periods_of(file)}
    for file in (*logs, *files_of(work, TRIPS_PERFORMED)):
        for period in periods.keys() & _periods_of(file, _DAYS_AFTER, _DAYS_BEFORE):
            periods[period].append(file)
    parts: Parts = defaultdict(list)
    for period, files in sorted(periods.items()):
        contents = [(file["part"], file["respellings"]) for file in files]
        key, stamp = digest("logged_stops", period), digest(code_version(), work.settings.project.time_zone, contents)
        start = dt.date.fromordinal(period * PERIOD_DAYS)
        for name, listed in work.store.cached(key, partial(_assemble_period, work, files, start), stamp).items():
            parts[name] += listed
    work.add(parts)
    note_rows_set_aside(work)


def assemble_timetables(work: Workspace) -> None:
    """Write ``planned_stops`` and ``timetable_stations``."""
    if not work.has_rows("timetable_files") or not staged(work, TIMETABLE):
        return
    _load_stops(work, "staging/timetable_rows")
    set_aside = _assemble_runs(work, dt.date.min, dt.date.max)
    schema = pa.schema(
        {"line": pa.string(), "day_kind": pa.string(), "service_date": pa.date32(), "label": pa.string()}
    )
    labelled = _kinds_of_day(database.records(work.query("staging/timetable_dates")))
    work.db.register("kinds_of_day", pa.Table.from_pylist(labelled, schema))
    work.prepare("staging/timetabled_stops")
    work.build("staging/planned_stops")
    work.build("staging/timetable_stations")
    for rows in (*set_aside, work.query("staging/timetable_rows_set_aside")):
        work.write("rejected_rows", rows)
    note_rows_set_aside(work)


def _periods_of(file: dict[str, Any], days_earlier: int = 0, days_later: int = 0) -> range:
    first, last = file["first_date"].toordinal() - days_earlier, file["last_date"].toordinal() + days_later
    return range(first // PERIOD_DAYS, last // PERIOD_DAYS + 1)


def _assemble_period(work: Workspace, files: list[dict[str, Any]], start: dt.date) -> Parts:
    end = start + (PERIOD_DAYS - 1) * _DAY
    logs, trips = ([file for file in files if file["kind"] == kind.name] for kind in (RUNNING_TIMES, TRIPS_PERFORMED))
    staged(work, RUNNING_TIMES, logs)
    _load_stops(work, "staging/logged_rows", first_date=start - _DAYS_BEFORE * _DAY, last_date=end + _DAYS_AFTER * _DAY)
    if not _has_rows(work, "given_stops"):
        return {}
    set_aside: list[Rows] = []
    if trips and staged(work, TRIPS_PERFORMED, trips):
        work.prepare("staging/performed_stops")
        _load_stops(work, "staging/rail_stops")
        set_aside.append(work.query("staging/stops_not_by_rail", first_date=start, last_date=end))
    set_aside += _assemble_runs(work, start, end)
    change = _clock_change(work.settings.project.time_zone, start - _DAY, end + 4 * _DAY)
    stops = work.query("staging/elapsed_stops", **change).to_arrow_table()
    if pc.any(stops["is_ambiguous"]).as_py():
        work.db.register("elapsed_stops", stops)
        set_aside.append(work.query("staging/ambiguous_stops"))
        stops = stops.filter(pc.invert(stops["is_ambiguous"]))
    stops, dropped = drop_bad_times(stops)
    set_aside += [dropped] if dropped else []
    tables = {"logged_stops": [stops], "rejected_rows": set_aside}
    return {name: [work.store.save(work.db, registry()[name], one) for one in own] for name, own in tables.items()}


def _has_rows(work: Workspace, rows: LiteralString) -> bool:
    return bool(work.db.execute(f"SELECT 1 FROM {rows} LIMIT 1").fetchall())


def _load_stops(work: Workspace, query: str, **parameters: Any) -> None:
    create = f"CREATE OR REPLACE TEMP TABLE given_stops AS {database.statement(query)}"
    work.db.execute(database.parsed(work.db, create), parameters or None)


def _assemble_runs(work: Workspace, first_date: dt.date, last_date: dt.date) -> list[Rows]:
    """From ``given_stops`` to ``unwrapped_stops``. Returns the rows that others replaced."""
    set_aside: list[Rows] = []
    if _has_rows(work, "given_stops WHERE event IS NOT NULL"):
        work.prepare("staging/given_events")
        _load_stops(work, "staging/joined_stops")
        set_aside.append(work.query("staging/events_set_aside", first_date=first_date, last_date=last_date))
    if _has_rows(work, "given_stops HAVING min(precedence) < max(precedence)"):
        work.prepare("staging/scattered_trains")
        if _has_rows(work, "scattered_trains"):
            _load_stops(work, "staging/gathered_stops")
    work.prepare("staging/unordered_trains")
    if _has_rows(work, "unordered_trains"):
        _load_stops(work, "staging/ordered_stops")
    work.prepare("staging/dated_stops", first_date=first_date, last_date=last_date)
    work.prepare("staging/stop_pieces")
    work.prepare("staging/shared_trains")
    # Planning the merge takes longer than most of these queries take to run.
    if _has_rows(work, "shared_trains"):
        work.prepare("staging/merged_stops")
    else:
        work.db.execute(f"CREATE OR REPLACE TEMP TABLE merged_stops ({_MERGED_STOPS})")
    work.prepare("staging/run_stops")
    work.prepare("staging/unwrapped_stops")
    if _has_rows(work, "dated_stops ANTI JOIN run_stops USING (stop_id)"):
        set_aside.append(work.query("staging/replaced_stops"))
    return set_aside


def _clock_change(zone: str, start: dt.date, end: dt.date) -> dict[str, Any]:
    """The zone's first daylight-saving change between two dates, as the parameters of ``elapsed_stops``."""

    def offset(moment: dt.datetime) -> dt.timedelta:
        return moment.replace(tzinfo=dt.UTC).astimezone(ZoneInfo(zone)).utcoffset() or dt.timedelta()

    moment, last = (dt.datetime.combine(day, dt.time()) for day in (start, end))
    before, after = offset(moment), offset(last)
    if before == after:
        return dict.fromkeys(("ambiguous_from", "ambiguous_until", "offset_before", "offset_after"))
    while offset(moment) == before:
        moment += _QUARTER_HOUR
    return {
        "ambiguous_from": moment + min(before, after),
        "ambiguous_until": moment + max(before, after),
        "offset_before": int(before.total_seconds()),
        "offset_after": int(after.total_seconds()),
    }


def _kinds_of_day(dates: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The timetable dates to use, each labelled with its kind of day.

    A kind of day that the file names uses its latest date. Otherwise each weekday uses its latest date, and weekdays
    with identical times form one kind. A timetable with one date or none is daily, less the days for which its
    workbook has other sheets.
    """
    latest = {}
    for one in dates:
        weekday = one["service_date"].weekday() if one["service_date"] and not one["day_kind"] else None
        latest[one["line"], one["day_kind"], weekday] = one
    labelled, alike = [], defaultdict(list)
    for (line, name, weekday), one in latest.items():
        if weekday is None:
            weekdays = day_kinds.weekdays_of(name) if name else _days_left(one, dates)
            labelled.append(one | {"label": day_kinds.label_of(weekdays) if weekdays else name})
        else:
            alike[line, one["content"]].append(one)
    for (line, _), days in alike.items():
        only_date = sum(one["line"] == line for one in dates) == 1
        weekdays_alike = range(7) if only_date else [one["service_date"].weekday() for one in days]
        labelled.append(max(days, key=lambda one: one["service_date"]) | {"label": day_kinds.label_of(weekdays_alike)})
    return labelled


def _days_left(unnamed: dict[str, Any], dates: list[dict[str, Any]]) -> frozenset[int]:
    beside = [one for one in dates if one["line"] == unnamed["line"] and set(unnamed["books"]) <= set(one["books"])]
    week = day_kinds.weekdays_of(day_kinds.DAILY)
    return week.difference(*(day_kinds.weekdays_of(one["day_kind"] or "") for one in beside)) or week
