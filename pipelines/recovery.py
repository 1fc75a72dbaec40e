"""Planning for one disruption now: for ``railplan recover``, and as a Dagster job with run configuration.

It does not take the project's run lock, since a blockage cannot wait for a nightly run to end.
"""

from collections.abc import Callable
from typing import Any

import dagster as dg
from pydantic import Field, ValidationError

from assets.factory import ProjectFolder
from assets.recovery import RECOVERY_TABLES
from assets.steps import run_steps
from railplan.errors import BadInput, RailplanError, explain
from railplan.project import Project
from railplan.publish.publishing import publish
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.catalog import require_known_format
from railplan.warehouse.steps import progress
from railplan.warehouse.workspace import Workspace


def requested(**options: Any) -> DisruptionSettings:
    """The options of the command or the job as a disruption. Options that are None take their defaults."""
    given = {name.removesuffix("_station"): value for name, value in options.items() if value is not None}
    if "crowding_weight" in given:
        given["crowding_weights"] = [given.pop("crowding_weight")]
    given.setdefault("kind", "delay" if "train" in given else "blockage")
    try:
        return DisruptionSettings.model_validate(given)
    except ValidationError as error:
        raise BadInput(explain(error, "", given)) from None


def recover(
    project: Project,
    asked: DisruptionSettings,
    run_id: str | None = None,
    await_kernels: Callable[[], object] = lambda: None,
) -> tuple[str, list[str]]:
    """Plan and publish. Returns the version, and what the controller should know about its inputs."""
    from railplan.planning.recovery.versions import plan_recovery

    require_known_format(project)
    # A file that cannot be read may have nothing to do with this line, so it only gives a note.
    unread = [f"Not up to date: {one.subject}: {one.message}" for one in run_steps(project, RECOVERY_TABLES)]
    progress.info(f"planning: {asked}")
    await_kernels()
    with Workspace(project, RECOVERY_TABLES, run_id) as work:
        try:
            made = plan_recovery(work, asked)
        except RailplanError as error:
            raise type(error)("\n".join([str(error), *unread])) from None
        work.store.commit("recover", work.written, ())
    publish(project)
    return made.version_ids[0], [*made.notes, *unread]


class DisruptionConfig(dg.Config):
    line: str
    start: str = Field(description="When the disruption starts, such as 09:50")
    end: str = Field(description="When the line clears, or the train can move")
    from_station: str | None = Field(None, description="Where a blockage starts")
    to_station: str | None = Field(None, description="Where a blockage ends")
    train: str | None = Field(None, description="The train of a delay or a failure")
    kind: str | None = Field(None, description="blockage, one_way, delay or failure")
    day_kind: str | None = Field(None, description="Which timetable, as Mon-Fri or a weekday")
    recovery_s: int | None = Field(None, description="Seconds after `end` until trains must be on time again")
    crowding_weight: float | None = Field(None, description="Weight of the peak platform load in the objective")


@dg.op
def disruption(context: dg.OpExecutionContext, project: ProjectFolder, config: DisruptionConfig) -> str:
    """Bring the timetable and the demand up to date, plan the recovery, and publish its version."""
    from railplan.publish.report.writing import refresh_report

    try:
        version_id, notes = recover(project.open(), requested(**config.model_dump()), context.run_id)
    except RailplanError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    refresh_report(project.open())
    context.add_output_metadata({"version_id": version_id, "notes": notes})
    return version_id


@dg.job(name="recover", executor_def=dg.in_process_executor)
def recover_job() -> None:
    """Plan for the disruption in the run configuration, and publish the version."""
    disruption()
