"""A small project of two lines: red has only a timetable, and blue has a running log."""

from datetime import date

from railplan.project import Project
from tests import logs
from tests.projects import build_and_publish, make_project

SETTINGS = """\
[project]
name = "Branch [bold]lines"
time_zone = "Europe/London"

[robust]
sweep_penalties = []
sweep_allowances_pct = []
"""
DEPARTURES = {"T1": 8 * 3600, "T2": 9 * 3600}


def stations(line):
    return [f"{line} {letter}" for letter in "ABC"]


def timetable(line, run_s=600):
    """Two trains from A by B to C, as planned times alone: they give a version without any solving."""
    times = {train: [leaves + k * run_s for k in range(3)] for train, leaves in DEPARTURES.items()}
    return logs.timetable(*(logs.planned(train, stations(line), at, line=line) for train, at in times.items()))


def running_log(line, days=20, first=date(2024, 3, 4)):
    """The same trains day after day, losing up to three minutes on the first block."""
    start = (first - logs.MONDAY).days
    runs = (
        logs.run(start + day, train, stations(line), leaves, dwell=0, actual_runs=[600 + day % 4 * 60, 540])
        for day in range(days)
        for train, leaves in DEPARTURES.items()
    )
    return logs.log(*runs, line=line)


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
