"""Small projects for tests, run step by step without Dagster's overhead."""

import duckdb

import assets.publication  # noqa: F401 (defines every step)
from assets.factory import build_here
from railplan.project import Project
from railplan.project.scaffold import create_project
from railplan.publish.publishing import publish


def make_project(root, files, settings=""):
    """``files`` maps paths under ``data/`` to text or bytes."""
    create_project(root, settings or "\n")
    for name, content in files.items():
        path = root / "data" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Project.open(root)


def build(project, *tables):
    """Run the steps that those tables need, or all steps, and return what failed."""
    return build_here(project, tables)


def build_and_publish(project, *tables):
    assert build(project, *tables) == []
    return publish(project)


def published(project, query, *parameters):
    with duckdb.connect(project.database, read_only=True) as database:
        return database.execute(query, parameters).fetchall()
