"""Small projects for tests, run step by step without Dagster's overhead."""

import re
from functools import cache
from pathlib import Path

import duckdb

from assets.steps import run_steps
from railplan.project import Project
from railplan.project.scaffold import create_project
from railplan.publish.publishing import publish
from railplan.warehouse.database import literal

DOCS = Path(__file__).parent.parent / "docs"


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
    return run_steps(project, tables)


def build_and_publish(project, *tables):
    assert build(project, *tables) == []
    return publish(project)


def published(project, query, *parameters):
    with _reader().cursor() as database:
        database.execute(f"ATTACH {literal(project.database)} AS railplan (READ_ONLY); USE railplan")
        try:
            return database.execute(query, parameters).fetchall()
        finally:
            database.execute("USE memory; DETACH railplan")


@cache
def _reader():
    """Starting DuckDB takes several times as long as opening a database in it."""
    return duckdb.connect(config={"threads": 1})


def examples(page, language):
    """The code blocks of a page under ``docs/``."""
    return re.findall(f"(?s)```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
