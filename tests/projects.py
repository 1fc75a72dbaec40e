"""Small projects for tests, run step by step without Dagster's overhead."""

from graphlib import TopologicalSorter

import duckdb

import assets.publication  # noqa: F401 (defines every step)
from assets.factory import STEPS
from railplan.project import Project
from railplan.scaffold import create_project
from railplan.warehouse.publishing import publish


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
    writer = {table: step for step in STEPS.values() for table in step.writes}
    needs, due = {}, [writer[table] for table in tables or writer]
    while due:
        step = due.pop()
        if step.name not in needs:
            needs[step.name] = {writer[table].name for table in step.reads}
            due += [writer[table] for table in step.reads]
    return [failure for name in TopologicalSorter(needs).static_order() for failure in STEPS[name].run_here(project)]


def build_and_publish(project, *tables):
    assert build(project, *tables) == []
    return publish(project)


def published(project, query, *parameters):
    with duckdb.connect(project.database, read_only=True) as database:
        return database.execute(query, parameters).fetchall()
