"""Clearing conflicts and planning round closures on single-track lines, beside the exact solver."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from benchmarks import judges
from benchmarks.harness import RAILPLAN, Size, measure, print_table, scratch, usage
from benchmarks.lines import SINTEF_LINES, Line, generated_line, sintef_line
from benchmarks.projects import project_of
from benchmarks.solving import compile_kernels, solved
from railplan.models.files import read_problem
from railplan.models.reschedule.instances import disturbed_line
from railplan.notation.clock import clock

_CLOSURE_S = 45 * 60
_EVENING_HOURS = (19, 21)
_HEADER = ("Timetable", "Closure", "Weighted delay (s)", "First come, first served", "Exact", "Its bound")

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
    line: Line
    ends: tuple[str, ...] = ()
    start: int = 0

    @property
    def options(self) -> list[str]:
        values = (*self.ends, clock(self.start), clock(self.start + _CLOSURE_S)) if self.ends else ()
        return [word for pair in zip(("--from", "--to", "--start", "--end"), values, strict=False) for word in pair]

    @property
    def title(self) -> list[str]:
        return [self.line.name, f"{' - '.join(self.ends)}, {clock(self.start)}" if self.ends else "Conflicts only"]


def generated(size: Size) -> None:
    with scratch() as folder:
        cases = list(_closures(generated_line(folder, size), size.pick((), _EVENING_HOURS[1:], _EVENING_HOURS)))
        _print(size.pick(cases[:1], cases), size)


def sintef(size: Size) -> None:
    """Line ``a`` has no conflicts to clear, and its copy with conflicts is not closed in the evening."""
    a, with_conflicts, b = map(sintef_line, SINTEF_LINES)
    cases = [*_closures(a), Case(with_conflicts), *_closures(with_conflicts, ()), Case(b), *_closures(b)]
    _print(size.pick([Case(b)], cases), size)


def _closures(line: Line, hours: Sequence[int] = _EVENING_HOURS) -> Iterator[Case]:
    """The sections at a third and two thirds of the line close for their busiest 45 minutes, and at those hours.

    In the evening few enough trains are left for the exact solver.
    """
    sections = list(pairwise(row["station"] for row in line.stations()))
    for one, other in (sections[len(sections) * third // 3] for third in (1, 2)):
        given = {"file": str(line.timetable), "one": one, "other": other, "length": _CLOSURE_S}
        yield Case(line, (one, other), duckdb.execute(_BUSIEST, given).fetchall()[0][0])
        yield from (Case(line, (one, other), 3600 * hour) for hour in hours)


def _print(cases: Iterable[Case], size: Size) -> None:
    compile_kernels(disturbed_line(0))
    limit_s = size.pick(2, 25)
    title = f"`railplan reschedule` on a new project. The exact solver has {limit_s} s"
    print_table(title, [*_HEADER, "Time", "Memory"], (_row(case, limit_s) for case in cases))


def _row(case: Case, limit_s: float) -> list[str]:
    with scratch() as root:
        project_of(root, {"network": [case.line.network], "timetable": [case.line.timetable]})
        run = measure(RAILPLAN, "reschedule", root, *case.options)
        kpis = _judged_kpis(case, root)
        problem = read_problem(next(root.glob("output/versions/reschedule-*/problem.json")))
    exact = solved(problem, "exact", limit_s).plan
    figures = kpis["joint_weighted_delay_s"], kpis["joint_first_come_weighted_delay_s"], exact.objective, exact.bound
    *delays, bound = ("none" if figure is None else f"{figure:,.0f}" for figure in figures)
    return [*case.title, *delays, "Proved" if exact.status == "optimal" else bound, *usage(run)]


def _judged_kpis(case: Case, root: Path) -> dict[str, Any]:
    """The judges of the track know nothing of closures, so trains on the closed section are counted here."""
    with duckdb.connect(root / "output" / "railplan.duckdb", read_only=True) as database:
        database.execute(_PLAN)
        given = {"ends": list(case.ends), "start": case.start, "length": _CLOSURE_S}
        if case.ends and (inside := database.execute(_ON_CLOSED_SECTION, given).fetchall()[0][0]):
            raise RuntimeError(f"{inside} trains are on the closed section: {case.title}")
        for judge, faults in case.line.conflicts(database, "reschedule").items():
            judges.accept(judge, faults)
        return dict(database.sql("SELECT name, value FROM kpis WHERE name LIKE 'joint%'").fetchall())


PARTS = (generated, sintef)
