import shutil

import pytest

from railplan.project import Project
from railplan.publish.report.writing import refresh_report
from tests.projects import build_and_publish, make_project
from tests.publish.report.railway import EVERYTHING, SETTINGS


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    project = make_project(tmp_path_factory.mktemp("report") / "project", EVERYTHING, SETTINGS)
    build_and_publish(project)
    assert refresh_report(project)
    return project


@pytest.fixture
def own_copy(reported, tmp_path):
    return Project.open(shutil.copytree(reported.root, tmp_path / "project"))
