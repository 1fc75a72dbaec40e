"""Builds small running logs and timetable files as CSV text."""

from datetime import date, timedelta
from functools import partial

import numpy as np

from railplan.notation.clock import clock
from railplan.warehouse.registry import registry
from railplan.warehouse.workspace import Workspace
from tests.projects import build, make_project

MONDAY = date(2025, 1, 6)
LOG_HEADER = "service_date,train,station,planned_arrival,planned_departure,actual_arrival,actual_departure\n"


def run(day, train, stations, leaves, *, runs=600, dwell=60, actual_runs=None, late=0):
    """One run's rows. The train needs its planned dwell, and never leaves before its time."""
    runs, actual_runs = (
        np.broadcast_to(x, len(stations) - 1) for x in (runs, runs if actual_runs is None else actual_runs)
    )
    plan = (None, leaves)
    actual, rows = (None, leaves + late), []
    for k, station in enumerate(stations):
        if k:
            due, arrives, last = plan[1] + runs[k - 1], actual[1] + actual_runs[k - 1], k == len(stations) - 1
            plan = (due, None if last else due + dwell)
            actual = (arrives, None if last else max(arrives, due) + dwell)
        times = ",".join("" if time is None else clock(time % 86_400) for time in (*plan, *actual))
        rows.append(f"{MONDAY + timedelta(day)},{train},{station},{times}")
    return rows


def log(*runs, line=None):
    heading, cell = ("line,", f"{line},") if line else ("", "")
    return heading + LOG_HEADER + "".join(f"{cell}{row}\n" for rows in runs for row in rows)


def every_day(*trains, days=7):
    """The runs of those trains, each given as the arguments of ``run`` after the day."""
    return [run(day, *train) for day in range(days) for train in trains]


def planned(train, stations, times, **columns):
    """One train's timetable rows. Each station has one time or an (arrival, departure) pair, in seconds or as text."""
    rows = []
    for station, at in zip(stations, times, strict=True):
        pair = at if isinstance(at, tuple) else (at, at)
        arrival, departure = (time if isinstance(time, str) else clock(time) for time in pair)
        rows.append(
            columns | {"train": train, "station": station, "planned_arrival": arrival, "planned_departure": departure}
        )
    return rows


def timetable(*trains):
    """A timetable file of trains made by ``planned``, all with the same columns."""
    rows = [row for train in trains for row in train]
    return "".join(",".join(map(str, cells)) + "\n" for cells in (rows[0], *(row.values() for row in rows)))


def slack_in_the_wrong_place(days=24, trains=3, stations="ABCD", seed=0):
    """Five spare minutes lie on the first block, and time is lost on the last."""
    random = np.random.default_rng(seed)
    return log(
        *(
            run(day, f"{stations[0]}{i}", stations, 8 * 3600 + 1800 * i, runs=[900, 600, 600], actual_runs=actual)
            for day in range(days)
            for i in range(trains)
            for actual in [random.integers([600, 590, 600], [620, 610, 900])]
        )
    )


def learnt(root, files, settings="", *, tables=("current_stops",)):
    """Run the steps up to those tables, and return a function that queries any table."""
    project = make_project(root, files if isinstance(files, dict) else {"running_times/log.csv": files}, settings)
    assert build(project, *tables) == []
    return partial(query, project)


def query(project, text):
    """The rows of a query on any of the project's stored tables."""
    with Workspace(project, [name for name in registry() if name in text]) as work:
        return work.db.sql(text).fetchall()
