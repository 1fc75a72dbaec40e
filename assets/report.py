"""The report, made from what is published."""

import dagster as dg

from assets.factory import ProjectFolder
from assets.publication import published
from railplan.warehouse.steps import pipeline_code_version


@dg.asset(deps=[published], group_name="publication", kinds={"plotly"}, code_version=pipeline_code_version())
def report(project: ProjectFolder) -> dg.MaterializeResult:
    """`output/report/index.html`, which opens offline, and its train graphs as SVG files."""
    from railplan.publish.report.writing import refresh_report, report_page

    opened = project.open()
    changed = refresh_report(opened)
    return dg.MaterializeResult(metadata={"changed": changed, "path": dg.MetadataValue.path(report_page(opened))})
