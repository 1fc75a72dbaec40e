"""A line's timetables, today's and the proposed, held against the prayer windows of each day."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from railplan.models.solving.arrays import Floats
from railplan.notation.clock import DAY_S
from railplan.notation.day_kinds import weekdays_of
from railplan.planning.corridor.today import Corridor, Today, load_today
from railplan.prayer.failures import Stop, failures
from railplan.prayer.windows import DAYS_LATER
from railplan.warehouse.versions import proposed_folder
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]

PLAN_TABLES = {
    "current_plans": "today's timetable",
    "robust_plans": "the robust timetable",
    "timetable_plans": "the new timetable",
    "chained_plans": "the robust new timetable",
    "sequence_plans": "the dispatch order",
}
_WORDS = {
    "too_early": "reaches {station} before the {prayer} window opens",
    "too_late": "reaches {station} too late for the {prayer} window",
    "no_stop": "must stop for the {prayer} prayer and has no such stop",
}


def check_prayer_days(work: Workspace, line: str) -> None:
    windows, checked, failed = _Windows(work, line), list[Row](), list[Row]()
    plans = [(name, row) for table, name in PLAN_TABLES.items() for row in work.records(table, line=line)]
    first: dict[str, Row] = {}
    for corridor in sorted({_corridor(row) for _, row in plans}):
        today, weekdays = load_today(work, corridor), weekdays_of(corridor.day_kind)
        days = [day for day in windows.service_days if not weekdays or day.weekday() in weekdays]
        along = windows.along(list(today.names.values()), days)
        for name, version_id in ((name, row["version_id"]) for name, row in plans if _corridor(row) == corridor):
            version, found = {"version_id": version_id, **corridor._asdict()}, []
            for train, stops in _trains(work, version_id, today):
                found += [{"train": train} | row for row in _failure_rows(work, today, stops, along, days)]
            counts = Counter(row["service_date"] for row in found)
            checked += [
                version | {"service_date": day, "in_period": day <= windows.last_day, "failures": counts[day]}
                for day in days
            ]
            failed += [version | row for row in found]
            if found:
                first[name] = min([*found, first.get(name, found[0])], key=itemgetter("service_date"))
    work.write("prayer_checks", checked)
    work.write("prayer_failures", failed)
    _warn(work, line, first, windows.last_day)


class _Windows:
    def __init__(self, work: Workspace, line: str) -> None:
        rows = work.table("prayer_days", line=line)
        in_period = dict(rows.select("service_date, in_period").distinct().fetchall())
        self._days, period = sorted(in_period), [day for day, inside in in_period.items() if inside]
        self.last_day, ahead = max(period), timedelta(work.settings.prayer.look_ahead_days)
        self.service_days = [day for day in self._days if min(period) <= day <= self.last_day + ahead]
        self._prayers = sorted(prayer for (prayer,) in rows.select("prayer").distinct().fetchall())
        found = rows.order("prayer, service_date, sequence").select("station, opens_s, closes_s").fetchnumpy()
        self._times = np.array([found["opens_s"], found["closes_s"]], float).reshape(
            2, len(self._prayers), len(self._days), -1
        )
        self._column = {station: k for k, station in enumerate(found["station"][: self._times.shape[-1]])}

    def along(self, route: list[str], days: list[date]) -> dict[tuple[str, int], Floats]:
        """By prayer and days later: when it opens and closes, by service day and station of the route.

        A timing point that the network does not list lies between its neighbours.
        """
        if not (known := [k for k, station in enumerate(route) if station in self._column]):
            return {}
        shares = np.array([np.interp(range(len(route)), known, one) for one in np.eye(len(known))])
        times = np.round(self._times[..., [self._column[route[k]] for k in known]] @ shares)
        before, rows = -DAYS_LATER[0], np.array([(day - self._days[0]).days for day in days], int)
        times = np.pad(times, ((0, 0), (0, 0), (before, DAYS_LATER[-1]), (0, 0)), constant_values=np.nan)
        return {
            (prayer, later): times[:, p, rows + before + later] + later * DAY_S
            for p, prayer in enumerate(self._prayers)
            for later in DAYS_LATER
        }


def _corridor(row: Row) -> Corridor:
    return Corridor(*(row[name] for name in Corridor._fields))


def _trains(work: Workspace, version_id: str, today: Today) -> Iterator[tuple[str, list[Stop]]]:
    """Placed by their stations, since a plan that could not be made again may have trains that today has not."""
    route = list(today.names.values())
    crossing = [station.crossing if station.prayer_room else None for station in today.problem.stations]
    rows = pq.read_table(proposed_folder(work.project, version_id) / "tables" / "timetable.parquet").to_pylist()
    for train, grouped in groupby(sorted(rows, key=itemgetter("train", "stop_sequence")), itemgetter("train")):
        run = list(grouped)
        stations = [row["station"] for row in run]
        if (first := next((k for k in range(len(route)) if route[k : k + len(run)] == stations), None)) is not None:
            yield train, [Stop(k, row["arrive_s"], row["depart_s"], crossing[k]) for k, row in enumerate(run, first)]


def _failure_rows(
    work: Workspace, today: Today, stops: list[Stop], along: dict[tuple[str, int], Floats], days: list[date]
) -> Iterator[Row]:
    route = list(today.names.values())
    for (prayer, later), (opens, closes) in along.items():
        for day, reason, miss_s, stop, length_s in failures(stops, prayer, opens, closes, work.settings.prayer):
            row = {"service_date": days[day], "prayer": prayer, "days_later": later, "reason": reason, "miss_s": miss_s}
            yield row | ({"station": route[stop.place], "arrive_s": stop.arrive_s, "stop_s": length_s} if stop else {})


def _warn(work: Workspace, line: str, first: dict[str, Row], last_day: date) -> None:
    """One notice for the line, from the first failure of each kind of plan."""
    by_day = sorted(first.items(), key=lambda one: one[1]["service_date"])
    soon = [one for one in by_day if (one[1]["service_date"] - last_day).days <= work.settings.prayer.notice_days]
    if not soon:
        return
    (name, row), others = soon[0], ", ".join(f"{name} on {row['service_date']}" for name, row in soon[1:])
    when = "within the period" if row["service_date"] <= last_day else f"after the period ends on {last_day}"
    message = (
        f"A prayer is first missed on {row['service_date']}, {when}: in {name}, {row['train']} "
        f"{_WORDS[row['reason']].format_map(row)}. {f'Also {others}. ' * bool(others)}"
        "`prayer_failures` has every train and date."
    )
    work.notice("prayer_days", line, message)
