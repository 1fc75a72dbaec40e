import pytest

from railplan.warehouse import published_tables, publishing
from railplan.warehouse.registry import tables_of
from tests.warehouse import shuttles

SHUTTLE_TABLES = {"versions", "timetable", "kpis", "network_stations", "line_stations", "source_files", "od_demand"}


@pytest.fixture(autouse=True)
def only_the_shuttles_tables(monkeypatch):
    """Writing the other tables, all empty, would be most of these tests' time."""
    for module in (published_tables, publishing):
        monkeypatch.setattr(module, "tables_of", few_tables)


def few_tables(*kinds):
    return [table for table in tables_of(*kinds) if table.name in SHUTTLE_TABLES]


@pytest.fixture
def two_lines(tmp_path):
    """Red takes 100 s and blue 200 s, and both are published."""
    project = shuttles.write_lines(tmp_path / "project", red=100, blue=200)
    shuttles.run(project)
    return project
