"""What ``railplan recover`` does, as a Dagster job with run configuration."""

import dagster as dg
from pydantic import Field

from assets.graph.resources import ProjectFolder
from pipelines.recovery import recover, request
from railplan.errors import RailplanError


class DisruptionConfig(dg.Config):
    line: str | None = None
    start: str | None = Field(None, description="When the disruption starts, such as 09:50")
    end: str = Field(description="When the line clears, or the train can move")
    from_station: str | None = Field(None, description="Where a blockage starts")
    to_station: str | None = Field(None, description="Where a blockage ends")
    train: str | None = Field(None, description="The train of a delay or a failure")
    kind: str | None = Field(None, description="blockage, one_way, delay or failure")
    day_kind: str | None = Field(None, description="Which timetable, as Mon-Fri or a weekday")
    recovery_s: int | None = Field(None, description="Seconds after `end` until trains must be on time again")
    crowding_weight: float | None = Field(None, description="Weight of the peak platform load in the objective")
    revise: str | None = Field(None, description="The version in force, to plan again for another `end`")
    now: str | None = Field(None, description="With `revise`: until when that plan has been followed")


@dg.op
def disruption(context: dg.OpExecutionContext, project: ProjectFolder, config: DisruptionConfig) -> str:
    """Bring the timetable and the demand up to date, plan the recovery, and publish its version."""
    from railplan.publish.report.writing import refresh_report

    try:
        version_id, notes = recover(project.open(), *request(project.open(), **config.model_dump()), context.run_id)
    except RailplanError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    refresh_report(project.open())
    context.add_output_metadata({"version_id": version_id, "notes": notes})
    return version_id


@dg.job(name="recover", executor_def=dg.in_process_executor)
def recover_job() -> None:
    """Plan for the disruption in the run configuration, and publish the version."""
    disruption()
