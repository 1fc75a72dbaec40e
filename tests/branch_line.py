"""A small project of two lines: red has only a timetable, and blue has a running log."""

from datetime import date, timedelta

from railplan.notation.clock import clock
from railplan.project import Project
from tests.projects import build_and_publish, make_project

SETTINGS = """\
[project]
name = "Branch [bold]lines"
time_zone = "Europe/London"

[robust]
sweep_penalties = []
sweep_allowances_pct = []
"""
HEADER = "service_date,line,train,station,planned_arrival,planned_departure,actual_arrival,actual_departure"


def timetable(line, run_s=600):
    """Two trains from A by B to C, as planned times alone: they give a version without any solving."""
    rows = ["line,train,station,planned_arrival,planned_departure"]
    for train, leaves in (("T1", 8 * 3600), ("T2", 9 * 3600)):
        for k, station in enumerate("ABC"):
            rows.append(f"{line},{train},{line} {station},{clock(leaves + k * run_s)},{clock(leaves + k * run_s)}")
    return "\n".join(rows) + "\n"


def running_log(line, days=20, first=date(2024, 3, 4)):
    """The same trains day after day, losing up to three minutes on the first block."""
    rows = [HEADER]
    for day in range(days):
        for train, leaves in (("T1", 8 * 3600), ("T2", 9 * 3600)):
            for k, station in enumerate("ABC"):
                planned, late_s = leaves + k * 600, (0, day % 4 * 60, day % 4 * 60 - 60)[k]
                times = [clock(planned)] * 2 + [clock(planned + late_s)] * 2
                rows.append(",".join([str(first + timedelta(days=day)), line, train, f"{line} {station}", *times]))
    return "\n".join(rows) + "\n"


def with_settings(project, more):
    (project.root / "railplan.toml").write_text(f"{SETTINGS}\n{more}")
    return Project.open(project.root)


def retime_red(project, run_s=660):
    (project.data / "timetable" / "red.csv").write_text(timetable("red", run_s))


def publish_in(root):
    files = {"timetable/red.csv": timetable("red"), "running_times/blue.csv": running_log("blue")}
    project = make_project(root, files, SETTINGS)
    build_and_publish(project)
    return project
