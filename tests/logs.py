"""Small generated running logs."""

from datetime import date, timedelta

import numpy as np

from railplan.notation.clock import clock
from railplan.warehouse.registry import registry
from railplan.warehouse.workspace import Workspace
from tests.projects import build, make_project

MONDAY = date(2025, 1, 6)
HEADER = "service_date,train,station,planned_arrival,planned_departure,actual_arrival,actual_departure"


def run(day, train, stations, leaves, *, runs=600, dwell=60, actual_runs=None, late=0):
    """One run's rows. The train needs its planned dwell, and never leaves before its time."""
    runs, actual_runs = (
        np.broadcast_to(x, len(stations) - 1) for x in (runs, runs if actual_runs is None else actual_runs)
    )
    planned = (None, leaves)
    actual, rows = (None, leaves + late), []
    for k, station in enumerate(stations):
        if k:
            due, arrives, last = planned[1] + runs[k - 1], actual[1] + actual_runs[k - 1], k == len(stations) - 1
            planned = (due, None if last else due + dwell)
            actual = (arrives, None if last else max(arrives, due) + dwell)
        times = ",".join("" if time is None else clock(time % 86_400) for time in (*planned, *actual))
        rows.append(f"{MONDAY + timedelta(day)},{train},{station},{times}")
    return rows


def log(*runs):
    return "\n".join([HEADER, *(row for rows in runs for row in rows)]) + "\n"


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

    def query(text):
        with Workspace(project, [name for name in registry() if name in text]) as work:
            return work.db.sql(text).fetchall()

    return query
