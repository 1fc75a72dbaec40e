"""``railplan run``: doing one of a project's jobs, unless nothing has changed since it was last done."""

from pathlib import Path

from pipelines import last_run
from pipelines.last_run import Ending
from pipelines.lenient import open_leniently
from pipelines.locks import run_lock
from pipelines.webhook import notify, notify_if_stale
from railplan.errors import BadInput, system_fault
from railplan.project import Project
from railplan.project.signatures import input_signature


def open_for_run(root: Path) -> Project:
    """Open the project. Invalid settings count as a failed run, and are reported to the webhook."""
    try:
        return Project.open(root)
    except BadInput as error:
        notify(open_leniently(root), "failure", str(error))
        raise


def run_project(project: Project, job: str = "replan", workers: int = 0, allow_loss: bool = False) -> Ending:
    """The webhook is told of any failure, and of stale data."""
    run_id = None
    try:
        with run_lock(project):
            inputs = input_signature(project)
            if (ending := last_run.recall(project, job, inputs)) is None:
                from pipelines.launching import launch

                run_id, ending, repeated = launch(project, job, workers, allow_loss)
                if repeated:
                    last_run.remember(project, job, inputs, repeated)
    except Exception as error:
        notify(project, "failure", system_fault(error) or str(error), run_id)
        raise
    notify_if_stale(project, ending.newest_days, run_id)
    if ending.failure is not None:
        notify(project, "failure", ending.failure, run_id)
    return ending
