"""The smallest pipeline that publishes: each file ``<line>.txt`` gives the running time of that line's one train."""

from contextlib import contextmanager
from unittest.mock import patch

from railplan.errors import BadInput, NoPlan
from railplan.files.digests import file_digest
from railplan.models.corridor.problem import CorridorPlan
from railplan.project import Project
from railplan.publish import published_tables, publishing
from railplan.publish.cleanup import clean_up
from railplan.publish.publishing import publish
from railplan.warehouse.registry import tables_of
from railplan.warehouse.steps import Step
from railplan.warehouse.versions import Draft, Kpi, Series, propose
from tests import railways

NO_PLAN_S, FALSE_CLAIM_S = 0, 13
"""Running times for which planning fails, and for which it proposes a plan that the checker rejects."""


def read_shuttles(work):
    for path in sorted(work.project.data.glob("network/*.txt")):
        with work.isolating(path.stem):
            if not path.read_text().isdigit():
                raise BadInput(f"{path.name}: not a number")
            stations = [{"line": path.stem, "sequence": 1, "station": "A", "min_run_s": int(path.read_text())}]
            work.write("network_stations", stations)
            source = {"file": path.name, "folder": "network", "sha256": file_digest(path), "rows_read": 1}
            work.write("source_files", [source])
            typed = work.written["network_stations"][-1]
            work.write("network_files", [{"file": path.name, "part": typed.digest, "rows_typed": typed.rows}])


def lines(work):
    return sorted(row["line"] for row in work.records("network_stations"))


def draft(line, run_s):
    train = railways.train("T1", railways.ANY_TIME, [run_s / 60])
    problem = railways.line(train, headway=1, signalling="headway", overtaking=False)
    times = railways.path("T1", 0, run_s, unit_s=1)
    plan = CorridorPlan(status="feasible", objective=1 if run_s == FALSE_CLAIM_S else run_s, trains=(times,))
    stops = [
        {"train": "T1", "stop_sequence": k, "station": name, "arrive_s": at, "depart_s": at, "stop_kind": "call"}
        for k, name, at in ((1, "A", 0), (2, "B", run_s))
    ]
    kpis = {"journey_s": Kpi(run_s, "seconds")}
    series = Series(model="current", line=line)
    return Draft(series, problem, plan, None, f"{run_s} s", kpis, {"timetable": stops}, ("network",))


def plan_shuttle(work, line):
    run_s = work.records("network_stations", line=line)[0]["min_run_s"]
    if run_s == NO_PLAN_S:
        raise NoPlan("no train is that fast")
    work.write("line_stations", [{"line": line, "direction": "to B", "position": 1, "headway_s": run_s}])
    propose(work, draft(line, run_s))


STEPS = (
    Step("read_shuttles", read_shuttles, (), ("network_stations", "network_files"), reads_files=True),
    Step("plan_shuttle", plan_shuttle, ("network_stations",), ("line_stations",), lines),
)


def write_lines(root, **run_s):
    (root / "data" / "network").mkdir(parents=True, exist_ok=True)
    (root / "railplan.toml").touch()
    for line, value in run_s.items():
        (root / "data" / "network" / f"{line}.txt").write_text(str(value))
    return Project.open(root)


@contextmanager
def few_tables():
    """Publish only the tables that these tests use. Writing the empty ones would take most of their time."""
    names = {"versions", "timetable", "kpis", "network_stations", "line_stations", "source_files", "od_demand"}

    def few(*kinds):
        return [table for table in tables_of(*kinds) if table.name in names]

    with patch.object(published_tables, "tables_of", few), patch.object(publishing, "tables_of", few):
        yield


@few_tables()
def run(project, steps=STEPS):
    clean_up(project, STEPS)
    for step in steps:
        step.run_here(project)
    return publish(project)
