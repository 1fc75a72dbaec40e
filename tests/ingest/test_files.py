import shutil

import pytest

from railplan.files import digests
from railplan.files.installed import installed
from railplan.ingest import files
from railplan.ingest.discovery import find_inputs
from railplan.project import Project
from railplan.project.scaffold import create_project
from railplan.warehouse.workspace import Workspace


def forget_code_digests():
    digests.code_digest.cache_clear()
    files.code_version.cache_clear()


@pytest.fixture
def parsers(tmp_path, monkeypatch):
    """A copy of ``railplan/notation``, which digests of the code read in its place."""
    copy = shutil.copytree(installed("railplan/notation"), tmp_path / "notation")
    monkeypatch.setattr(digests, "installed", lambda name: copy if name == "railplan/notation" else installed(name))
    yield copy
    forget_code_digests()


def test_a_change_to_the_parsers_changes_the_cache_key_of_a_file(tmp_path, parsers):
    create_project(tmp_path / "project")
    project = Project.open(tmp_path / "project")
    (project.data / "network" / "red.csv").write_text("line,station,km\nRed,A,0\nRed,B,5\n")

    def key():
        forget_code_digests()
        with Workspace(project) as work:
            cache = files.ReadingCache(work, find_inputs(project).inputs[0])
            cache.refresh()
        return cache.last.key

    before = key()
    assert key() == before
    (parsers / "values.py").write_text("# Another parser.\n")
    assert key() != before
