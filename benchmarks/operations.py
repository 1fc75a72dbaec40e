"""The whole command on generated running logs: first load, unchanged, more days, and ten times the rows."""

import re
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import duckdb

from benchmarks.harness import RAILPLAN, Measured, measure, print_table
from railplan.project.scaffold import create_project

_STATIONS = 25
_INGESTING_STEPS = ("input files", "running logs")
_LEARNING_STEPS = ("limits and states",)
_ONE_DAY = """
    WITH stops AS (
        SELECT train, stop, TIMESTAMP '2024-01-01 05:00' + to_seconds(train * 57600 // $trains + stop * 300) AS due,
            to_seconds((hash($day, train) % 180 + stop * (hash(train, $day, 1) % 9))::BIGINT) AS late
        FROM range($trains) AS trains(train), range($stations) AS stations(stop)
    )
    SELECT DATE '2024-01-01' + $day::INTEGER AS service_date,
        format('T{}', train) AS train, format('S{}', stop) AS station,
        due::TIME AS planned_arrival, (due + INTERVAL 30 SECOND)::TIME AS planned_departure,
        (due + late)::TIME AS actual_arrival, (due + late + INTERVAL 30 SECOND)::TIME AS actual_departure
    FROM stops
    ORDER BY stops.train, stop
"""


class Refresh(NamedTuple):
    command: Measured
    ingesting_s: int
    learning_s: int


def main(days: int = 365, trains: int = 200, more_days: int = 21) -> None:
    """Days are added one by one. In three weeks, one starts a period and one has the training days grow."""
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small", Path(folder) / "large"
        for root, count in ((small, trains // 10), (large, trains)):
            create_project(root, "\n")
            for day in range(days):
                _write_day(root, day, count)
        tenth, first, unchanged = _refresh(small), _refresh(large), _refresh(large)
        added = []
        for day in range(days, days + more_days):
            _write_day(large, day, trains)
            added.append(_refresh(large))
    ranked = sorted(added, key=lambda one: one.command.wall_s)
    rows = days * trains * _STATIONS
    runs = [
        ("first load, a tenth of the trains", days * (trains // 10) * _STATIONS, tenth),
        ("first load", rows, first),
        ("nothing changed", 0, unchanged),
        ("one more day", trains * _STATIONS, added[0]),
        (f"the median of {more_days} such days", trains * _STATIONS, ranked[more_days // 2]),
        ("the slowest of them", trains * _STATIONS, ranked[-1]),
    ]
    print_table(
        f"`railplan run --refresh` on {days} daily files of generated running logs",
        ("run", "new rows", "whole command s", "of the first load", "of which ingesting s", "learning s", "peak MB"),
        [
            (
                name,
                f"{count:,}",
                f"{run.command.wall_s:.1f}",
                f"{run.command.wall_s / first.command.wall_s:.0%}",
                run.ingesting_s,
                run.learning_s,
                f"{run.command.peak_mb:.0f}",
            )
            for name, count, run in runs
        ],
    )
    mean_s = fmean(one.command.wall_s for one in added)
    print(f"\nOn average a day takes {mean_s:.1f} s, or {mean_s / first.command.wall_s:.0%} of the first load's time.")
    print(f"Ten times the rows take {first.command.wall_s / tenth.command.wall_s:.1f} times as long.")


def generated_day(day: int, trains: int, stations: int = _STATIONS) -> duckdb.DuckDBPyRelation:
    return duckdb.sql(_ONE_DAY, params={"day": day, "trains": trains, "stations": stations})


def _write_day(root: Path, day: int, trains: int) -> None:
    generated_day(day, trains).write_csv(str(root / "data" / "running_times" / f"day-{day:03}.csv"))


def _refresh(root: Path) -> Refresh:
    """A step lasts from its line of progress until the next."""
    command = measure(RAILPLAN, "run", "--refresh", root)
    started = re.findall(r"(?m)^ *(\d+) s  (.*)", command.output)
    steps = [(title, int(end) - int(start)) for (start, title), (end, _) in pairwise(started)]
    spent = (sum(s for title, s in steps if title.startswith(own)) for own in (_INGESTING_STEPS, _LEARNING_STEPS))
    return Refresh(command, *spent)
