"""What ``railplan reschedule`` does, as a Dagster job with run configuration."""

import dagster as dg
from pydantic import Field

from assets.graph.resources import ProjectFolder
from pipelines.reschedule import reschedule
from railplan.errors import RailplanError


class CaseConfig(dg.Config):
    line: str | None = Field(None, description="Needed only where stations and trains leave it open")
    day_kind: str | None = Field(None, description="Which timetable, as Mon-Fri or a weekday")
    from_station: str | None = Field(None, description="One end of a closure")
    to_station: str | None = Field(None, description="Its other end")
    start: str | None = Field(None, description="When the closure starts, such as 10:00")
    end: str | None = Field(None, description="When it ends")
    one_track: bool = Field(False, description="Only one track of two is closed")
    now: str | None = Field(None, description="Nothing before this time can change")
    late: list[str] = Field([], description="Each as TRAIN=MINUTES or TRAIN=MINUTES@STATION")
    extra: list[str] = Field([], description="Each as NAME,FROM,TO,EARLIEST[-LATEST][,LIKE]")
    move_others: bool = Field(False, description="Other trains may be delayed for the extra ones")


@dg.op
def case(context: dg.OpExecutionContext, project: ProjectFolder, config: CaseConfig) -> list[str]:
    """Bring the timetable up to date, reschedule its trains, and publish the versions."""
    from railplan.publish.report.writing import refresh_report

    try:
        plans, notes = reschedule(project.open(), context.run_id, **config.model_dump())
    except RailplanError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    refresh_report(project.open())
    version_ids = [version_id for parts in plans for version_id in parts]
    context.add_output_metadata({"version_ids": version_ids, "notes": notes})
    return version_ids


@dg.job(name="reschedule", executor_def=dg.in_process_executor)
def reschedule_job() -> None:
    """Reschedule for the case in the run configuration, or clear today's conflicts, and publish the versions."""
    case()
