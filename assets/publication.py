"""The last assets of a run: the published tables, the report, and the run's outcome."""

from datetime import timedelta
from typing import Any

import dagster as dg

from assets.checks import candidate
from assets.days import day_events
from assets.factory import ProjectFolder
from railplan.project import Project
from railplan.publish.days import write_days
from railplan.publish.publishing import publish
from railplan.warehouse.catalog import published_manifests, read_catalog, version_folder
from railplan.warehouse.database import parquet_records
from railplan.warehouse.steps import pipeline_code_version
from railplan.warehouse.store import Store


@dg.asset(
    deps=[candidate],
    group_name="publication",
    kinds={"duckdb", "parquet"},
    code_version=pipeline_code_version(),
    freshness_policy=dg.FreshnessPolicy.time_window(fail_window=timedelta(days=2)),
)
def published(context: dg.AssetExecutionContext, project: ProjectFolder) -> dg.MaterializeResult:
    """The versions, the DuckDB database and the Parquet tables under `output/`."""
    opened = project.open()
    publication = publish(opened)
    for event in day_events(write_days(opened)):
        context.log_event(event)
    return dg.MaterializeResult(
        data_version=dg.DataVersion(str(read_catalog(opened).revision)),
        metadata={"changed": publication.changed, "new_versions": publication.new_versions, **_latest(opened)},
    )


@dg.asset(deps=[published], group_name="publication")
def run_outcome(project: ProjectFolder) -> None:
    """Fails the run if any file, line or model failed, once everything else has been published."""
    if failures := Store(project.open().state).failures():
        raise dg.Failure("\n".join(f"{one.subject}: {one.message}" for one in failures), allow_retries=False)


def _latest(project: Project) -> dict[str, Any]:
    """The summary and KPIs of each latest version, and its objective as a number that the UI plots over time."""
    manifests, shown = published_manifests(project), dict[str, Any]()
    for manifest in (manifests[one] for one in read_catalog(project).latest if one in manifests):
        kpis = parquet_records(version_folder(project, manifest.version_id) / "tables" / "kpis.parquet")
        title = f"{manifest.series.model}: {manifest.series}"
        shown[title] = {
            "version_id": manifest.version_id,
            "summary": manifest.summary,
            "kpis": {kpi["name"]: f"{kpi['value']} {kpi['unit']}" for kpi in kpis},
        }
        shown[f"{title}: objective"] = manifest.objective
    return shown


@dg.asset(deps=[published], group_name="publication", kinds={"plotly"}, code_version=pipeline_code_version())
def report(project: ProjectFolder) -> dg.MaterializeResult:
    """`output/report/index.html`, which opens offline, and its train graphs as SVG files."""
    from railplan.publish.report.writing import refresh_report, report_page

    opened = project.open()
    changed = refresh_report(opened)
    return dg.MaterializeResult(metadata={"changed": changed, "path": dg.MetadataValue.path(report_page(opened))})
