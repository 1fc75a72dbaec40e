import gc
import os
import shutil
import sys
from functools import lru_cache
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
# The workers already fill the cores, so threads that spin while they wait for work only take time from them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # As in the command.


def has_room(folder):
    """Whether the tests' files fit there, and their scripts may be run from there."""
    if sys.platform != "linux" or not os.access(folder, os.W_OK):
        return False
    return shutil.disk_usage(folder).free > 4 * 2**30 and not os.statvfs(folder).f_flag & os.ST_NOEXEC


# Each run syncs hundreds of small files, which is slow on a disk. To test on one, give pytest --basetemp.
IN_MEMORY = "/dev/shm"
if has_room(IN_MEMORY):
    os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", IN_MEMORY)


@pytest.fixture(scope="session", autouse=True)
def memory_given_back(request, tmp_path_factory):
    """The files are kept only if there is a failure to look into."""
    yield
    folder = tmp_path_factory.getbasetemp()
    if folder.is_relative_to(IN_MEMORY) and not request.session.testsfailed:
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="session")
def reference_folder():
    """Operators' files, problem cases and the referee, none of which can be kept in this repository."""
    folder = os.environ.get("RAILPLAN_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("RAILPLAN_REFERENCE does not name the folder of reference data")
    return Path(folder).resolve()


# The fixtures below import late, so that the tests of the models need not load Dagster.


@pytest.fixture(scope="session", autouse=True)
def one_duckdb(tmp_path_factory):
    """The steps of all projects share one DuckDB, as those of a run do. It has one thread, as a worker has one core."""
    from railplan.warehouse import database

    state, engine = tmp_path_factory.mktemp("duckdb"), database._engine

    @lru_cache(maxsize=1)
    def shared(process):
        return engine.__wrapped__(state, process).execute("SET threads = 1")

    def for_any_project(_, process):
        return shared(process)

    for_any_project.cache_clear = shared.cache_clear
    with patch.object(database, "_engine", for_any_project):
        yield


@pytest.fixture(scope="session")
def published_branch(tmp_path_factory):
    from tests import branch_line

    return branch_line.publish_in(tmp_path_factory.mktemp("branch"))


@pytest.fixture
def branch(published_branch, tmp_path):
    """A project that has published today's timetables of the lines red and blue, and a robust one for blue."""
    return published_branch.open(shutil.copytree(published_branch.root, tmp_path / "branch"))


@pytest.fixture(scope="session")
def published_shuttles(tmp_path_factory):
    from tests import shuttles

    project = shuttles.write_lines(tmp_path_factory.mktemp("shuttles"), red=100, blue=200)
    shuttles.run(project)
    return project


@pytest.fixture
def two_lines(published_shuttles, tmp_path):
    """A project that has published two shuttles: red takes 100 s and blue 200 s."""
    from tests import shuttles

    with shuttles.few_tables():
        yield published_shuttles.open(shutil.copytree(published_shuttles.root, tmp_path / "project"))


def pytest_collection_finish():
    gc.freeze()  # The modules and tests live to the end, so no collection need look at them.


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore:Parameter `(data_version|backfill_policy)`")
