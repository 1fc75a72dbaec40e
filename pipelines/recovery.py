"""Planning for one disruption now, for ``railplan recover`` and for the job of that name.

It does not take the project's run lock, since a blockage cannot wait for a nightly run to end.
"""

from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from assets.recovery import RECOVERY_TABLES
from assets.steps import run_steps
from railplan.errors import BadInput, RailplanError, explain
from railplan.progress import progress
from railplan.project import Project
from railplan.publish.publishing import publish
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.catalog import require_known_format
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
