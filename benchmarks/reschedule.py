"""Clearing conflicts and planning round closures on two real single-track lines, before an independent judge."""

import shutil
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from benchmarks.harness import RAILPLAN, Measured, measure, print_table, reference_folder, solve_and_judge, usage
from benchmarks.single_track import referee
from railplan.notation.clock import clock

_LINES = ("a", "a-with-conflicts", "b")
_CLOSURE_S, _EXACT_LIMIT_S = 45 * 60, 25
_EVENING_HOURS = (19, 21)

_BUSIEST = """
    WITH passages AS (
        SELECT station, lead(station) OVER run AS next_station, coalesce(planned_departure, planned_arrival) AS enters
        FROM (SELECT *, row_number() OVER () AS row FROM read_csv($file, all_varchar = true))
        WINDOW run AS (PARTITION BY train ORDER BY row)
    )
    SELECT start FROM passages, range(0, 86400, 900) AS starts(start)
    WHERE [station, next_station] IN ([$one, $other], [$other, $one])
        AND epoch(enters::INTERVAL) BETWEEN start AND start + $length
    GROUP BY start ORDER BY count(*) DESC, start LIMIT 1
"""
_PLAN = """
    CREATE TEMP VIEW plans AS
    SELECT model, timetable.* FROM timetable JOIN versions USING (version_id) WHERE model = 'reschedule'
"""
_ON_CLOSED_SECTION = """
    SELECT count(*) FROM plans AS here JOIN plans AS there USING (version_id, train)
    WHERE there.stop_sequence = here.stop_sequence + 1 AND list_has_all($ends, [here.station, there.station])
        AND here.depart_s < $start + $length AND there.arrive_s > $start
"""


class Case(NamedTuple):
    folder: Path
    ends: tuple[str, ...] = ()
    start: int = 0

    @property
    def options(self) -> list[str]:
        values = (*self.ends, clock(self.start), clock(self.start + _CLOSURE_S)) if self.ends else ()
        return [word for pair in zip(("--from", "--to", "--start", "--end"), values, strict=False) for word in pair]

    @property
    def title(self) -> list[str]:
        return [self.folder.name, f"{' - '.join(self.ends)}, {clock(self.start)}" if self.ends else "Conflicts only"]


def cases() -> Iterator[Case]:
    """The sections at a third and two thirds of each line close for their busiest 45 minutes.

    On the two lines as they are, they also close in the evening, when few enough trains are left for the exact solver.
    """
    for folder in (reference_folder() / "data" / "single-track" / name for name in _LINES):
        if folder.name != "a":
            yield Case(folder)
        stations = duckdb.read_csv(str(folder / "network.csv")).order("sequence").select("station").fetchall()
        sections = list(pairwise(station for (station,) in stations))
        for one, other in (sections[len(sections) * third // 3] for third in (1, 2)):
            given = {"file": str(folder / "timetable.csv"), "one": one, "other": other, "length": _CLOSURE_S}
            yield Case(folder, (one, other), duckdb.execute(_BUSIEST, given).fetchall()[0][0])
            if folder.name != "a-with-conflicts":
                yield from (Case(folder, (one, other), 3600 * hour) for hour in _EVENING_HOURS)


def rescheduled(case: Case, root: Path) -> Measured:
    """The whole command, on a new project."""
    for name in ("network", "timetable"):
        (root / "data" / name).mkdir(parents=True)
        shutil.copyfile(case.folder / f"{name}.csv", root / "data" / name / f"{name}.csv")
    (root / "railplan.toml").touch()
    return measure(RAILPLAN, "reschedule", root, *case.options)


def judged(case: Case, root: Path) -> tuple[str, dict[str, Any]]:
    """The referee knows nothing of closures, so trains on the closed section are counted here."""
    with duckdb.connect(root / "output" / "railplan.duckdb", read_only=True) as database:
        database.execute(_PLAN)
        given = {"ends": list(case.ends), "start": case.start, "length": _CLOSURE_S}
        [(inside,)] = database.execute(_ON_CLOSED_SECTION, given).fetchall() if case.ends else [(0,)]
        kpis = dict(database.sql("SELECT name, value FROM kpis WHERE name LIKE 'joint%'").fetchall())
        return referee(database, case.folder / "network.csv", "reschedule") + f", {inside} inside" * bool(inside), kpis


def main() -> None:
    header = ["Line", "Closure", "Referee", "Weighted delay (s)", "First come", "Exact", "Its bound", "Time", "Memory"]
    print_table("`railplan reschedule`", header, map(_row, cases()))


def _row(case: Case) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        run = rescheduled(case, root := Path(folder))
        faults, kpis = judged(case, root)
        problem = next(root.glob("output/versions/reschedule-*/problem.json"))
        exact, _ = solve_and_judge(problem, "--method", "exact", "--time-limit", _EXACT_LIMIT_S, referee=False)
    figures = kpis["joint_weighted_delay_s"], kpis["joint_first_come_weighted_delay_s"], exact["objective"]
    bound = "Proved" if exact["status"] == "optimal" else f"{exact['bound']:,.0f}"
    return [*case.title, faults, *(f"{figure:,.0f}" for figure in figures), bound, *usage(run)]
