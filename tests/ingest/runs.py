"""Projects of logs, and their runs as text."""

import os

from railplan.notation.clock import clock
from tests.ingest.samples import stored
from tests.logs import LOG_HEADER
from tests.projects import build, make_project

TIMES = ("planned_arrival_s", "planned_departure_s", "actual_arrival_s", "actual_departure_s")


def logged(root, *files, header=LOG_HEADER, settings="", balanced=True):
    """The project, with the files written in their order. Unless ``balanced``, rows and stops need not pair up."""
    project = make_project(root, {f"running_times/{n}.csv": header + text for n, text in enumerate(files)}, settings)
    for n in range(len(files)):
        os.utime(project.data / "running_times" / f"{n}.csv", (n, n))
    assert build(project, "logged_stops") == []
    accounted = len(stored(project, "logged_stops", "row")) + len(stored(project, "rejected_rows", "row"))
    assert sum(stored(project, "source_files", "rows_read")) == accounted or not balanced
    return project


def runs(project):
    """Each run as its date, train and stops, a stop being its station and those times that it has."""
    found = {}
    for run, date, train, station, *times in stored(
        project, "logged_stops", "run_id", "service_date", "train", "station", *TIMES
    ):
        stop = " ".join([station, *(clock(time) for time in times if time is not None)])
        found.setdefault(run, [f"{date:%m-%d} {train}"]).append(stop)
    return sorted(", ".join(run) for run in found.values())
