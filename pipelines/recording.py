"""The Dagster run behind ``railplan run``, in the project's history."""

import warnings
from typing import NamedTuple

import dagster as dg

from assets.graph.sources import input_files
from assets.running.head_start import HeadStart
from assets.steps import idle_tables
from pipelines import definitions
from pipelines.executor import COMMAND_TAG
from pipelines.failures import failed_steps, failure_message, is_bad_input
from pipelines.history import update_history
from pipelines.instance import open_history
from railplan.errors import BadInput, RailplanError
from railplan.project import Project
from railplan.warehouse.store import Store

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_TAGS = {COMMAND_TAG: "run"}
_INTERRUPTED = "The run was interrupted."


class Recorded(NamedTuple):
    run_id: str
    is_complete: bool
    """It went through all of its stages, though some files or lines may have failed."""
    failure: str | None = None
    exit_status: int = 0


def record_run(project: Project, job: str, run_id: str, stages: HeadStart) -> Recorded:
    with open_history(project) as instance, warnings.catch_warnings(action="ignore"):
        update_history(project, instance, run_id)
        defined = definitions.lone_job(project, job, stages, _unused_assets(project, instance))
        try:
            defined.execute_in_process(_QUIET, instance, raise_on_error=False, run_id=run_id, tags=_TAGS)
        except KeyboardInterrupt:
            if (run := instance.get_run_by_id(run_id)) and not run.is_finished:
                instance.report_run_failed(run, _INTERRUPTED)
            raise
        return _recorded(project, instance, run_id)


def run_on_cluster(project: Project, job: str) -> Recorded:
    arguments = {"root": str(project.root), "name": job}
    defined = dg.build_reconstructable_job(definitions.__name__, definitions.job_of.__name__, None, arguments)
    with (
        open_history(project) as instance,
        warnings.catch_warnings(action="ignore"),
        dg.execute_job(defined, instance, run_config=_QUIET, tags=_TAGS) as result,
    ):
        return _recorded(project, instance, result.run_id)


def _unused_assets(project: Project, instance: dg.DagsterInstance) -> list[str]:
    """Those of the models for which the project has never had data. Recording them would only take time."""
    idle = idle_tables([f"{folder}_files" for folder, files in input_files(project).items() if not files])
    idle |= {"gate_health"} if "demand_checks" in idle else set()
    known = {key.to_user_string() for key in instance.get_asset_keys()}
    return sorted(idle - known)


def _recorded(project: Project, instance: dg.DagsterInstance, run_id: str) -> Recorded:
    run = instance.get_run_by_id(run_id)
    assert run is not None
    if run.is_success:
        return Recorded(run_id, is_complete=True)
    is_complete = failed_steps(instance, run_id) == {"run_outcome"}
    statuses = {one.exit_status for one in Store(project.state).failures()} if is_complete else set()
    error = BadInput if BadInput.exit_status in statuses or is_bad_input(instance, run_id) else RailplanError
    return Recorded(run_id, is_complete and bool(statuses), failure_message(instance, run_id), error.exit_status)
