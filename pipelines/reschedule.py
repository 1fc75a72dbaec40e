"""Rescheduling now, for ``railplan reschedule`` and for the job of that name. Like a recovery, it waits for no run."""

from functools import partial
from typing import Any

from assets.reschedule import RESCHEDULE_TABLES
from pipelines.on_request import as_listed, plan_and_publish
from railplan.project import Project
from railplan.settings.reschedule import RescheduleCase


def reschedule(project: Project, run_id: str | None = None, **options: Any) -> tuple[list[list[str]], list[str]]:
    """Plan and publish. Returns the versions of each joint plan, and what the controller should know about them."""
    from railplan.planning.reschedule.versions import plan_reschedule

    case = as_listed(RescheduleCase, **options)
    plan, title = partial(plan_reschedule, case=case), f"rescheduling: {case}"
    made, unread = plan_and_publish(project, "reschedule", RESCHEDULE_TABLES, title, plan, run_id)
    return [list(parts.values()) for parts in made.plans], [*made.notes, *unread]
