"""The last assets of a run: the published tables, the report, and the run's outcome."""

from datetime import timedelta
from typing import Any

import dagster as dg

from assets.graph.checks import candidate
from assets.graph.resources import ProjectFolder, RunStages
from assets.running.cores import spare_core_count
from assets.running.stages import open_stages
from assets.steps import steps_of_job
from railplan.files.digests import pipeline_code_version
from railplan.project import Project
from railplan.warehouse.catalog import published_manifests, read_catalog, version_folder
from railplan.warehouse.database import parquet_records
from railplan.warehouse.store import Store

_MOST_VERSIONS_SHOWN = 40


@dg.asset(
    deps=[candidate],
    group_name="publication",
    kinds={"duckdb", "parquet"},
    code_version=pipeline_code_version(),
    freshness_policy=dg.FreshnessPolicy.time_window(fail_window=timedelta(days=2)),
)
def published(project: ProjectFolder, stages: RunStages) -> dg.MaterializeResult:
    """The versions, the DuckDB database and the Parquet tables under `output/`."""
    opened, publication = project.open(), stages.outcome("published")
    stages.outcome("days")
    return dg.MaterializeResult(
        data_version=dg.DataVersion(str(read_catalog(opened).revision)),
        metadata={"changed": publication.changed, "new_versions": publication.new_versions, **latest_kpis(opened)},
    )


@dg.asset(deps=[published], group_name="publication", kinds={"plotly"}, code_version=pipeline_code_version())
def report(project: ProjectFolder, stages: RunStages) -> dg.MaterializeResult:
    """`output/report/index.html`, which opens offline, and its train graphs as SVG files."""
    page = dg.MetadataValue.path(project.open().report)
    return dg.MaterializeResult(metadata={"changed": stages.outcome("report"), "path": page})


@dg.asset(deps=[published], group_name="publication")
def run_outcome(context: dg.AssetExecutionContext, project: ProjectFolder) -> None:
    """Fails the run if any file, line or model failed, once everything else has been published."""
    opened = project.open()
    if context.run.parent_run_id:
        # To Dagster only this asset failed, so "Re-execute from failure" comes straight here. Try what did fail.
        with open_stages(opened, steps_of_job(context.job_name), context.run.run_id, spare_core_count()) as stages:
            for name in stages.names:
                stages.outcome(name)
    if failures := Store(opened.state).failures():
        raise dg.Failure("\n".join(f"{one.subject}: {one.message}" for one in failures), allow_retries=False)


def latest_kpis(project: Project) -> dict[str, Any]:
    """The summary and KPIs of the latest versions, plans first, and each objective as a number that the UI plots."""
    manifests, shown = published_manifests(project), dict[str, Any]()
    latest = [manifests[one] for one in read_catalog(project).latest if one in manifests]
    for manifest in sorted(latest, key=lambda one: one.series.model == "current")[:_MOST_VERSIONS_SHOWN]:
        kpis = parquet_records(version_folder(project, manifest.version_id) / "tables" / "kpis.parquet")
        title = f"{manifest.series.model}: {manifest.series}"
        shown[title] = {
            "version_id": manifest.version_id,
            "summary": manifest.summary,
            "kpis": {kpi["name"]: f"{kpi['value']} {kpi['unit']}" for kpi in kpis},
        }
        shown[f"{title}: objective"] = manifest.objective
    return shown
