"""All that outside programs may rely on, one name a line.

To record a release, run ``python -m tests.releases.surface PROJECT`` on it, with a project that has every model's
versions, and keep what it prints as ``surface-N.txt``.
"""

import inspect
import sys
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import railplan
from pipelines.cli import app
from pipelines.definitions import build_definitions
from railplan.ingest.schemas import kinds
from railplan.settings.reference import headings


def surface(project):
    parts = (commands(), settings(), input_columns(), python_names())
    return {line for part in (*parts, tables(project), file_fields(project), dagster_names(project)) for line in part}


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield from (f"argument {name} {place}" for place, _ in enumerate(arguments, 1))
        yield from (f"option {name} {flag}" for one in command.params if one not in arguments for flag in one.opts)


def settings():
    return (f"setting {heading.title} {setting.name}" for heading in headings() for setting in heading.settings)


def input_columns():
    return (f"input {kind.folder} {kind.name} {field.name}" for kind in kinds().values() for field in kind.fields)


def python_names():
    for name in railplan.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(railplan, name)):
            for place, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
                by_name_only = parameter.kind is parameter.KEYWORD_ONLY
                yield f"parameter {name} {'keyword' if by_name_only else place} {parameter.name}"


def tables(project):
    """Of the published database. KPIs are those of the latest versions, which the code under test has made."""
    with railplan.connect(project) as database:
        columns = "SELECT 'column', table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
        kpis = "SELECT 'kpi', model, name, unit FROM kpis JOIN versions USING (version_id) WHERE is_latest"
        return [" ".join(row).strip() for query in (columns, kpis) for row in database.sql(query).fetchall()]


def file_fields(project):
    for folder in (project / "output" / "versions").iterdir():
        problem, plan = railplan.read_version(project, folder.name)
        yield from _fields(f"field {problem.model} problem", type(problem))
        yield from _fields(f"field {problem.model} plan", type(plan))


def _fields(place, annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (own := f"{place}.{field.alias or name}")
            yield from _fields(own, field.annotation)
    for inner in get_args(annotation):
        yield from _fields(place, inner)


def dagster_names(project):
    definitions = build_definitions(project)
    yield from (f"asset {key.to_user_string()}" for key in definitions.resolve_all_asset_keys())
    for kind in ("job", "schedule", "sensor"):
        yield from (f"{kind} {one.name}" for one in getattr(definitions, f"{kind}s"))


if __name__ == "__main__":
    print("\n".join(sorted(surface(Path(sys.argv[1])))))
