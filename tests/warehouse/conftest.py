import shutil

import pytest

from railplan.project import Project
from railplan.publish import published_tables, publishing
from railplan.warehouse.registry import tables_of
from tests.warehouse import shuttles

SHUTTLE_TABLES = {"versions", "timetable", "kpis", "network_stations", "line_stations", "source_files", "od_demand"}


@pytest.fixture(autouse=True, scope="module")
def only_the_shuttles_tables():
    """Writing the other tables, all empty, would be most of these tests' time."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (published_tables, publishing):
            patch.setattr(module, "tables_of", few_tables)
        yield


def few_tables(*kinds):
    return [table for table in tables_of(*kinds) if table.name in SHUTTLE_TABLES]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    project = shuttles.write_lines(tmp_path_factory.mktemp("shuttles"), red=100, blue=200)
    shuttles.run(project)
    return project


@pytest.fixture
def two_lines(first_run, tmp_path):
    """Red takes 100 s and blue 200 s, and both are published."""
    return Project.open(shutil.copytree(first_run.root, tmp_path / "project"))
