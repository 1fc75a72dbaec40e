"""Running a project's jobs in this process, and recording the runs in the project's history."""

import warnings
from pathlib import Path

import dagster as dg

from pipelines import definitions
from pipelines.executor import run_lock
from pipelines.failures import failure_message
from pipelines.instance import open_history
from pipelines.webhook import notify
from railplan.errors import BadInput, RailplanError, system_fault
from railplan.project import Project
from railplan.warehouse.store import Store

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def open_for_run(root: Path) -> Project:
    """Open the project. Invalid settings count as a failed run, and are reported to the webhook."""
    try:
        return Project.open(root)
    except BadInput as error:
        notify(definitions.open_leniently(root), "failure", str(error))
        raise


def run_project(project: Project, job: str = "replan") -> None:
    """Materialise the job's assets. If anything failed, tell the webhook and raise."""
    run_id = None
    try:
        with run_lock(project), open_history(project) as instance:
            run = _execute(project.root, job, instance)
            run_id = run.run_id
            if run.status == dg.DagsterRunStatus.CANCELED:
                raise KeyboardInterrupt
            if not run.is_success:
                bad_input = any(one.exit_status == BadInput.exit_status for one in Store(project.state).failures())
                raise (BadInput if bad_input else RailplanError)(failure_message(instance, run_id))
    except Exception as error:
        notify(project, "failure", system_fault(error) or str(error), run_id)
        raise


def _execute(root: Path, name: str, instance: dg.DagsterInstance) -> dg.DagsterRun:
    arguments = {"root": str(root), "name": name}
    job = dg.build_reconstructable_job(definitions.__name__, definitions.job_of.__name__, None, arguments)
    with warnings.catch_warnings(action="ignore"), dg.execute_job(job, instance, run_config=_QUIET) as result:
        return instance.get_run_by_id(result.run_id) or result.dagster_run
