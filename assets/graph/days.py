"""The published data by service day, as an asset with a partition for each date."""

from datetime import date, timedelta

import dagster as dg

from assets.graph.resources import ProjectFolder
from railplan.files.digests import pipeline_code_version
from railplan.project import Project
from railplan.publish.days import Days, read_days, write_days

DAILY_TABLES = "daily_tables"


def first_day(project: Project) -> str:
    return min(read_days(project), default=(date.today() - timedelta(days=1)).isoformat())


def daily_tables_asset(project: Project) -> dg.AssetsDefinition:
    """The partitions run from the project's first day of data up to today, in its time zone."""
    partitions = dg.DailyPartitionsDefinition(
        start_date=first_day(project), timezone=project.settings.project.time_zone, end_offset=1
    )

    @dg.asset(
        name=DAILY_TABLES,
        deps=["published"],
        group_name="publication",
        kinds={"parquet"},
        code_version=pipeline_code_version(),
        partitions_def=partitions,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def daily_tables(context: dg.AssetExecutionContext, project: ProjectFolder) -> dg.MaterializeResult:
        """Each day's rows of the published tables, under `output/days/`. Publishing writes the days that changed."""
        opened = project.open()
        write_days(opened, force=set(context.partition_keys))
        return dg.MaterializeResult(metadata={"days_with_data": len(read_days(opened).keys() & context.partition_keys)})

    return daily_tables


def day_events(days: Days) -> list[dg.AssetMaterialization]:
    return [
        dg.AssetMaterialization(
            DAILY_TABLES, partition=day, metadata={"dagster/partition_row_count": sum(f.rows for f in files.values())}
        )
        for day, files in days.items()
    ]
