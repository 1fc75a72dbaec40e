"""Running a project's jobs in this process."""

import dagster as dg

from pipelines.definitions import build_definitions
from railplan.errors import BadInput, RailplanError
from railplan.project import Project
from railplan.warehouse.store import Store

_INSTANCE = {"telemetry": {"enabled": False}, "nux": {"enabled": False}}


def run_project(project: Project) -> None:
    """Materialise every asset, and raise if anything failed."""
    job = build_definitions(project.root).resolve_job_def("plan_everything")
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    with dg.DagsterInstance.ephemeral(settings=_INSTANCE) as instance:
        result = job.execute_in_process(run_config=quiet, instance=instance, raise_on_error=False)
    crashes = [event for event in result.get_step_failure_events() if event.step_key != "run_outcome"]
    if crashes:
        raise RailplanError("\n".join(f"{e.step_key}: {e.step_failure_data.error}" for e in crashes))
    if failures := Store(project.state).failures():
        kind = BadInput if any(one.exit_status == BadInput.exit_status for one in failures) else RailplanError
        raise kind("\n".join(f"{one.subject}: {one.message}" for one in failures))
