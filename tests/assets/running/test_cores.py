"""Real worker processes, on a step that only says which process ran it."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest

from assets.running.cores import Task, open_spare_cores
from railplan.project import Project
from railplan.project.scaffold import create_project
from railplan.warehouse.steps import Step

RUN = """
import sys, time
import assets.running.cores
from tests.assets.running.test_cores import *

assets.running.cores._START_DELAY_S = 0.01
try:
    with open_spare_cores(1, load_steps) as cores:
        give_to_worker(cores, Project.open(sys.argv[1]), "hangs")
        print("working", flush=True)
        time.sleep(120)
except KeyboardInterrupt:
    pass
"""


def write_subject(work, subject):
    if multiprocessing.parent_process():
        (work.project.root / f"{subject} in a worker").touch()
        if subject == "dies":
            os._exit(1)
        if subject == "hangs":
            time.sleep(120)
    if subject == "fails":
        raise ValueError("a bug")
    work.notice("test", subject, "done")


STEP = Step("write_subject", write_subject, (), (), subjects=lambda work: [], reads_files=True)


def load_steps():
    return {STEP.name: STEP}


def give_to_worker(cores, project, subject):
    cores.submit(task := Task(STEP, project, subject, "a run"))
    give_up = time.monotonic() + 120
    while not (project.root / f"{subject} in a worker").exists():
        assert time.monotonic() < give_up
        time.sleep(0.02)
    return task


@pytest.fixture
def project(tmp_path):
    create_project(tmp_path)
    return Project.open(tmp_path)


@pytest.fixture
def cores(monkeypatch):
    monkeypatch.setattr("assets.running.cores._START_DELAY_S", 0.01)
    with open_spare_cores(1, load_steps) as opened:
        yield opened
    assert multiprocessing.active_children() == []


def test_a_worker_gives_the_same_result_and_its_errors_and_death_lose_nothing(cores, project):
    task = give_to_worker(cores, project, "works")
    assert cores.result(task) == task.compute()
    with pytest.raises(ValueError, match="a bug"):
        cores.result(give_to_worker(cores, project, "fails"))
    task = give_to_worker(cores, project, "dies")
    assert cores.result(task) == task.compute()
    cores.submit(later := task._replace(subject="later"))
    assert cores.result(later) == later.compute()


def test_trivial_work_starts_no_process(cores, project, monkeypatch):
    monkeypatch.setattr("assets.running.cores._START_DELAY_S", 120)
    cores.submit(task := Task(STEP, project, "quick", "a run"))
    assert cores.result(task).parts["notices"]
    assert multiprocessing.active_children() == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("stop", [lambda pid: os.kill(pid, signal.SIGKILL), lambda pid: os.killpg(pid, signal.SIGINT)])
def test_a_busy_worker_ends_quietly_when_the_run_is_killed_or_interrupted(project, pytestconfig, stop):
    # The worker inherits the pipe of the run's resource tracker, which holds standard error open until both have ended.
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", RUN, project.root], cwd=pytestconfig.rootpath, **options) as run:
        assert run.stdout.readline() == "working\n"
        stop(run.pid)
        assert run.communicate(timeout=60)[0] == ""
