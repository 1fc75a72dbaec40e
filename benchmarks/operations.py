"""The whole command on a year of running logs: the first load, and then one more day after another."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import duckdb

from benchmarks.harness import MAPPINGS, RAILPLAN, Measured, Size, data_set, measure, print_table, scratch
from benchmarks.norwich import LOGS
from railplan.project.scaffold import create_project

_STATIONS = 25
_FIRST = "First load"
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


def generated(size: Size) -> None:
    """Days are added one by one. In three weeks, one starts a period and one has the training days grow."""
    days, trains, more_days = (20, 20, 1) if size is Size.TINY else (365, 200, 21)
    with scratch() as folder:
        small, large = folder / "small", folder / "large"
        for root, count in ((small, trains // 10), (large, trains)):
            create_project(root, "\n")
            for day in range(days):
                _write_day(root, count, day)
        runs = {"First load, a tenth of the trains": _refresh(small), _FIRST: _refresh(large)}
        runs["Nothing changed"] = _refresh(large)
        added = list(_day_by_day(large, range(days, days + more_days), partial(_write_day, large, trains)))
    _print(f"{days} daily files of generated logs, {days * trains * _STATIONS:,} rows", runs, added)


def norwich(size: Size) -> None:
    """The last week of a real log. Its planned times change from day to day, and with them today's timetable."""
    files = sorted(map(str, data_set("norwich-london", LOGS).glob(LOGS)))
    with scratch() as root, duckdb.connect() as logs:
        logs.execute("CREATE TABLE log AS FROM read_csv(?, all_varchar = true)", [files])
        days = sorted(day for (day,) in logs.sql("SELECT DISTINCT left(rid, 8) FROM log").fetchall())

        def write(day: str) -> None:
            target = str(root / "data" / "running_times" / f"{day}.csv")
            logs.execute("COPY (FROM log WHERE left(rid, 8) = $day) TO $target", {"day": day, "target": target})

        create_project(root, (MAPPINGS / "norwich.toml").read_text("utf-8"))
        earlier, later = (days[-9:-1], days[-1:]) if size is Size.TINY else (days[:-7], days[-7:])
        for day in earlier:
            write(day)
        runs = {_FIRST: _refresh(root)}
        _print(f"{len(earlier)} daily files of Norwich - London", runs, list(_day_by_day(root, later, write)))


PARTS = (generated, norwich)


def generated_day(day: int, trains: int, stations: int = _STATIONS) -> duckdb.DuckDBPyRelation:
    return duckdb.sql(_ONE_DAY, params={"day": day, "trains": trains, "stations": stations})


def _write_day(root: Path, trains: int, day: int) -> None:
    generated_day(day, trains).write_csv(str(root / "data" / "running_times" / f"day-{day:03}.csv"))


def _day_by_day(root: Path, days: Iterable[Any], write: Callable[[Any], None]) -> Iterator[Refresh]:
    for day in days:
        write(day)
        yield _refresh(root)


def _print(log: str, runs: dict[str, Refresh], added: Sequence[Refresh]) -> None:
    ranked, first_s = sorted(added, key=lambda one: one.command.wall_s), runs[_FIRST].command.wall_s
    days = {f"One more day: the quickest of {len(added)}": ranked[0], "The median": ranked[len(added) // 2]}
    print_table(
        f"`railplan run --refresh` on {log}",
        ("Run", "Seconds", "Of the first load", "Of which reading", "Of which learning", "Peak MB"),
        [
            (name, f"{run.wall_s:.1f}", f"{run.wall_s / first_s:.0%}", ingesting_s, learning_s, f"{run.peak_mb:,.0f}")
            for name, (run, ingesting_s, learning_s) in (runs | days | {"The slowest": ranked[-1]}).items()
        ],
    )
    mean_s = fmean(one.command.wall_s for one in added)
    print(f"\nOn average a day takes {mean_s:.1f} s, or {mean_s / first_s:.0%} of the first load's time.")


def _refresh(root: Path) -> Refresh:
    """A step lasts from its line of progress until the next."""
    command = measure(RAILPLAN, "run", "--refresh", root)
    started = re.findall(r"(?m)^ *(\d+) s  (.*)", command.output)
    steps = [(title, int(end) - int(start)) for (start, title), (end, _) in pairwise(started)]
    spent = (sum(s for title, s in steps if title.startswith(own)) for own in (_INGESTING_STEPS, _LEARNING_STEPS))
    return Refresh(command, *spent)
