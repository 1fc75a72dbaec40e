"""The one step that publishes, and the one that fails a run in which anything was left undone."""

import importlib
import pkgutil

import dagster as dg

import assets
from assets.factory import STEPS, ProjectFolder
from railplan.warehouse.publishing import publish
from railplan.warehouse.store import Store


def _every_table() -> list[str]:
    for found in pkgutil.iter_modules(assets.__path__, "assets."):
        if found.name not in (__name__, "assets.report"):
            importlib.import_module(found.name)
    return [name for step in STEPS.values() for name in step.writes]


@dg.asset(deps=_every_table(), group_name="publication", kinds={"duckdb", "parquet"})
def published(project: ProjectFolder) -> dg.MaterializeResult:
    """The versions, the DuckDB database and the Parquet tables under `output/`."""
    publication = publish(project.open())
    return dg.MaterializeResult(metadata={"changed": publication.changed, "new_versions": publication.new_versions})


@dg.asset(deps=[published], group_name="publication")
def run_outcome(project: ProjectFolder) -> None:
    """Fails the run if any file, line or model failed, once everything else has been published."""
    if failures := Store(project.open().state).failures():
        raise dg.Failure("\n".join(f"{one.subject}: {one.message}" for one in failures), allow_retries=False)
