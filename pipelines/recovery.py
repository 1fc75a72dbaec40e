"""Planning for one disruption now, for ``railplan recover`` and for the job of that name.

It does not take the project's run lock, since a blockage cannot wait for a nightly run to end.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from assets.recovery import RECOVERY_TABLES
from pipelines.on_request import as_listed, plan_and_publish
from railplan.errors import BadInput
from railplan.notation.clock import clock
from railplan.notation.values import ClockTime
from railplan.project import Project
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.catalog import find_version
from railplan.warehouse.versions import published_folder, read_problem_and_plan
from railplan.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from railplan.planning.recovery.lateness import Revision
    from railplan.planning.recovery.versions import Recovery


def requested(**options: Any) -> DisruptionSettings:
    """The options of the command or the job as a disruption. Options that are None take their defaults."""
    weight, kind = options.pop("crowding_weight", None), options.pop("kind", None)
    kind = ("blockage" if options.get("train") is None else "delay") if kind is None else kind
    return as_listed(DisruptionSettings, **options, kind=kind, crowding_weights=None if weight is None else [weight])


def revised(project: Project, revise: str, now: str | None, **options: Any) -> tuple[DisruptionSettings, "Revision"]:
    """The disruption of a published plan with the end that the options give, and that plan as followed until now."""
    from railplan.models.recovery.problem import InForce
    from railplan.planning.recovery.lateness import Revision

    given = {name: value for name, value in options.items() if value is not None}
    if fixed := sorted(given.keys() - {"end", "recovery_s", "crowding_weight"}):
        raise BadInput(
            f"A revision takes its disruption from the plan in force: leave out {fixed[0].removesuffix('_station')}"
        )
    if now is None:
        raise BadInput("A revision needs now: the time until which the plan in force has been followed")
    manifest = find_version(project, revise)
    if manifest.series.model != "recovery":
        raise BadInput(f"{manifest.version_id} is not a recovery plan, so it cannot be revised")
    problem, plan = read_problem_and_plan(published_folder(project, manifest.version_id))
    before = problem.disruption.model_dump(exclude={"start", "end", "repair"}) | {
        "start": clock(problem.disruption.start)
    }
    before |= {"line": manifest.series.line, "day_kind": manifest.series.day_kind}
    asked = requested(**before | {"crowding_weight": problem.weights.crowding} | given)
    try:
        until = TypeAdapter(ClockTime).validate_python(now)
    except ValidationError:
        raise BadInput(f"now: {now!r} is not a time such as 10:10") from None
    if until < problem.now:
        raise BadInput(f"now, {clock(until)}, is before {manifest.version_id} came into force at {clock(problem.now)}")
    if until > asked.end:
        raise BadInput(
            f"The end, {clock(asked.end)}, is before now. If the line has reopened, give {clock(until)} for both"
        )
    return asked, Revision(manifest.version_id, problem, InForce(until=until, runs=plan.runs))


def request(
    project: Project, revise: str | None = None, now: str | None = None, **options: Any
) -> tuple[DisruptionSettings, "Revision | None"]:
    """A new disruption, or the revision of a plan."""
    if revise is not None:
        return revised(project, revise, now, **options)
    if now is not None:
        raise BadInput("now belongs to a revision: name the plan in force with revise")
    return requested(**options), None


def recover(
    project: Project,
    asked: DisruptionSettings,
    revision: "Revision | None" = None,
    run_id: str | None = None,
    await_kernels: Callable[[], object] = lambda: None,
) -> tuple[str, list[str]]:
    """Plan and publish. Returns the version, and what the controller should know about its inputs."""
    from railplan.planning.recovery.versions import plan_recovery

    def plan(work: Workspace) -> "Recovery":
        await_kernels()
        return plan_recovery(work, asked, revision)

    made, unread = plan_and_publish(project, "recover", RECOVERY_TABLES, f"planning: {asked}", plan, run_id)
    return made.version_ids[0], [*made.notes, *unread]
