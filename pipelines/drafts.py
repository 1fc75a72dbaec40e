"""Evaluating a planner's draft, for ``railplan evaluate``."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from assets.robust import STUDY_TABLES
from pipelines.locks import run_lock
from pipelines.on_request import plan_and_publish
from railplan.planning.drafts.versions import Evaluated, evaluate_draft
from railplan.project import Project
from railplan.warehouse.catalog import require_known_format

_TABLES = (*STUDY_TABLES, "current_plans")


def evaluate(
    project: Project, paths: Sequence[Path], day_kind: str | None = None, base: str | None = None
) -> Evaluated:
    """Bring the project's tables up to date, evaluate the draft, and publish it. Nothing is planned."""
    require_known_format(project)
    with run_lock(project):
        plan = partial(evaluate_draft, paths=paths, day_kind=day_kind, base=base)
        made, unread = plan_and_publish(project, "evaluate", _TABLES, "evaluating the draft", plan)
    return made._replace(notes=[*made.notes, *unread])
