"""The network that is inferred from real files, beside what their own km, track counts and referee say."""

import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

import duckdb

from benchmarks import judges
from benchmarks.harness import Measured, Size, Skipped, measure, print_table, scratch
from benchmarks.hungary import log_and_mapping
from benchmarks.lines import SINTEF_LINES, sintef_line
from benchmarks.projects import project_of
from railplan.project import Project
from railplan.warehouse.workspace import Workspace

_BUILD = """
import sys, pathlib, assets.steps, railplan.project
sys.exit(bool(assets.steps.run_steps(railplan.project.Project.open(pathlib.Path(sys.argv[1])), sys.argv[2:])))
"""
_COPIES = """
    SELECT * EXCLUDE (copy) REPLACE (Station || copy AS Station, train_number || copy AS train_number)
    FROM read_parquet($file), (SELECT repeat('x', range) AS copy FROM range($count))
    ORDER BY copy, file_row_number
"""
_KM = """
    SELECT least(Station, next), greatest(Station, next), median(step)
    FROM (
        SELECT Station, lead(Station) OVER run AS next, lead(try_cast(Km AS INT)) OVER run - try_cast(Km AS INT) AS step
        FROM read_parquet($file)
        WINDOW run AS (PARTITION BY elvira_id, train_number ORDER BY file_row_number)
    )
    WHERE step >= 0 GROUP BY ALL
"""
_ROUTES = (
    "SELECT list((station, interpolated) ORDER BY stop_sequence) FROM scheduled_stops GROUP BY line, day_kind, train"
)


def _build(root: Path, table: str) -> Measured:
    return measure(sys.executable, "-c", _BUILD, root, table)


def _rows(root: Path, table: str, query: str) -> list[Any]:
    with Workspace(Project.open(root), [table]) as work:
        return work.db.sql(query).fetchall()


def conflicts(_: Size) -> None:
    lines, rows = [sintef_line(name) for name in SINTEF_LINES], []
    if (referee := judges.referee("track")) is None:
        raise Skipped("only the outside track_referee.py can confirm the conflicts, and RAILPLAN_REFERENCE has none")
    for line in lines:
        with scratch() as root:
            _build(project_of(root, {"network": [line.network], "timetable": [line.timetable]}), "timetable_conflicts")
            query = "SELECT concat(kind, ': ', other_train, ' and ', train, ' on ', place) FROM timetable_conflicts"
            ours = {text for (text,) in _rows(root, "timetable_conflicts", query)}
        judged = measure(sys.executable, referee, line.network, line.timetable, allow=(0, 1))
        theirs = set(judged.output.splitlines()[1:])
        rows.append((line.name, len(ours), len(theirs), "yes" if ours == theirs else "no"))
    print_table("Today's conflicts", ["Timetable", "Listed", "The referee's", "The same trains and places"], rows)


def tracks(_: Size) -> None:
    line = sintef_line("a")
    with scratch() as root:
        _build(project_of(root, {"running_times": [line.log]}), "sections")
        _compare_tracks(root, line.stations())


def _compare_tracks(root: Path, given: list[dict[str, str]]) -> None:
    sections = {
        frozenset(row[:2]): row[2]
        for row in _rows(root, "sections", "SELECT from_station, to_station, tracks FROM sections")
    }
    stations = dict(
        _rows(root, "station_tracks", "SELECT station, coalesce(total_tracks, 2 * tracks) FROM station_tracks")
    )
    differences = {
        "Sections": [
            sections[frozenset((a["station"], b["station"]))] - int(a["tracks_to_next"]) for a, b in pairwise(given)
        ],
        "Stations": [stations[row["station"]] - int(row["total_tracks"]) for row in given],
    }
    counts = [
        (what, own.count(0), sum(d < 0 for d in own), sum(d > 0 for d in own)) for what, own in differences.items()
    ]
    print_table("Line a from its log, against its network file", ["", "As many tracks", "Fewer (safe)", "More"], counts)


def hungary(size: Size) -> None:
    with scratch() as folder:
        _hungary(folder, *log_and_mapping(), size.pick([1], [1, 2]))


def _hungary(folder: Path, source: Path, mapping: str, counts: list[int]) -> None:
    log, rows = str(source), []
    for count in counts:
        copies = folder / f"copies-{count}.parquet"
        duckdb.sql(_COPIES, params={"file": log, "count": count}).write_parquet(str(copies))
        root = project_of(folder / f"hungary-{count}", {"running_times": [copies]}, mapping)
        _build(root, "logged_stops")
        run = _build(root, "scheduled_stops")
        [(lines,)] = _rows(root, "scheduled_stops", "SELECT count(DISTINCT line) FROM scheduled_stops")
        rows.append((count, lines, f"{run.wall_s:.0f} s", f"{run.cpu_s:.0f} s", f"{run.peak_mb:,.0f} MB"))
    print_table("Hungary, once it is read", ["Copies of the network", "Lines", "Time", "CPU", "Memory"], rows)
    km = {frozenset(row[:2]): row[2] for row in duckdb.sql(_KM, params={"file": log}).fetchall()}
    verdicts = Counter(_verdict(way, km) for way in _inferred_ways(folder / "hungary-1"))
    print_table(
        "Ways through stations that a train does not list, by the log's km", ["", "Ways"], verdicts.most_common()
    )


def _inferred_ways(root: Path) -> set[tuple[str, ...]]:
    ways = set()
    for (stops,) in _rows(root, "scheduled_stops", _ROUTES):
        listed = [k for k, (_, interpolated) in enumerate(stops) if not interpolated]
        own = (tuple(station for station, _ in stops[i : j + 1]) for i, j in pairwise(listed) if j > i + 1)
        ways.update(min(way, way[::-1]) for way in own)
    return ways


def _verdict(way: tuple[str, ...], km: dict[frozenset[str], float]) -> str:
    """The inference never sees these km. They are whole numbers, so sums may differ a little."""
    whole, *parts = (km.get(frozenset(ends), -1) for ends in ((way[0], way[-1]), *pairwise(way)))
    if min(whole, *parts) < 0:
        return "No km to check"
    return "As long as the train's own" if abs(sum(parts) - whole) <= 2 + 0.03 * whole else "Of another length"


PARTS = (conflicts, tracks, hungary)
