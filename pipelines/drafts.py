"""Evaluating a planner's draft, for ``railplan evaluate``."""

from collections.abc import Sequence
from pathlib import Path

from assets.robust import STUDY_TABLES
from assets.steps import run_steps
from pipelines.locks import run_lock
from railplan.errors import RailplanError
from railplan.planning.drafts.versions import Evaluated, evaluate_draft
from railplan.progress import progress
from railplan.project import Project
from railplan.publish.publishing import publish
from railplan.warehouse.catalog import require_known_format
from railplan.warehouse.workspace import Workspace

_TABLES = (*STUDY_TABLES, "current_plans")


def evaluate(
    project: Project, paths: Sequence[Path], day_kind: str | None = None, base: str | None = None
) -> Evaluated:
    """Bring the project's tables up to date, evaluate the draft, and publish it. Nothing is planned."""
    require_known_format(project)
    with run_lock(project):
        unread = [f"Not up to date: {one.subject}: {one.message}" for one in run_steps(project, _TABLES)]
        progress.info("evaluating the draft")
        with Workspace(project, _TABLES) as work:
            try:
                made = evaluate_draft(work, paths, day_kind, base)
            except RailplanError as error:
                raise type(error)("\n".join([str(error), *unread])) from None
            work.store.commit("evaluate", work.written, ())
        publish(project)
    return made._replace(notes=[*made.notes, *unread])
