"""A real process is killed before each of a run's renames in turn: they are the only moments that change anything."""

import os
import subprocess
import sys

import duckdb
import pytest

from railplan.files import atomic
from railplan.project import Project
from railplan.warehouse.catalog import is_complete
from tests.projects import contents, published
from tests.shuttles import run, write_lines

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")

# One interpreter forks a run for each kill, which spares each the cost of importing.
KILLER = """
import itertools, os, re, shutil, signal, sys
import pyarrow
from railplan.files.digests import pipeline_code_version
from railplan.project import Project
from tests import shuttles

pyarrow.array([0])  # Arrow imports pandas at its first array.
pipeline_code_version()
renames = itertools.count()

def kill_in_time(event, arguments):
    # Nothing refers yet to a new part, or to a file in a scratch folder.
    if event == "os.rename" and not re.search("/parts/|partial/", str(arguments[1])) and next(renames) == moment:
        os.kill(os.getpid(), signal.SIGKILL)

for moment in itertools.count():
    root = shutil.copytree(sys.argv[1], f"{sys.argv[1]}-{moment}")
    if (child := os.fork()) == 0:
        sys.addaudithook(kill_in_time)
        shuttles.run(Project.open(root))
        os._exit(0)
    if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
        sys.exit(status)
"""
COUNTS = "SELECT (SELECT count(*) FROM {versions}), (SELECT count(*) FROM {kpis}), (SELECT count(*) FROM {timetable})"
BEFORE, AFTER = [(1, 1, 2)], [(2, 2, 4)]


def counts(project):
    names = ("versions", "kpis", "timetable")
    files = {name: f"'{project.output}/tables/{name}.parquet'" for name in names}
    in_database = published(project, COUNTS.format(**{name: name for name in names}))
    return in_database, duckdb.sql(COUNTS.format(**files)).fetchall()


def test_a_kill_at_any_moment_loses_nothing_and_the_next_run_finishes_the_job(tmp_path, pytestconfig):
    run(start := write_lines(tmp_path / "project", red=100))
    first = contents(start.output / "versions")
    write_lines(start.root, red=110)
    subprocess.run([sys.executable, "-c", KILLER, start.root], check=True, cwd=pytestconfig.rootpath)
    killed = [Project.open(root) for root in tmp_path.glob("project-*")]
    assert len(killed) > 10
    for project in killed:
        assert all(found in (BEFORE, AFTER) for found in counts(project))
        assert first.items() <= contents(project.output / "versions").items()
        assert all(map(is_complete, project.output.glob("versions/*")))
        run(project)
        assert counts(project) == (AFTER, AFTER)
        assert published(project, "SELECT objective FROM versions WHERE is_latest") == [(110,)]
        assert atomic.leftovers(project.output) == []
