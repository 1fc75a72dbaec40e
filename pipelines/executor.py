"""What every run does around its steps, whether the command line, a schedule or the UI started it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
from filelock import FileLock, Timeout

from assets.steps import all_steps
from pipelines import cluster
from pipelines.webhook import notify
from railplan.files import atomic
from railplan.project import Project
from railplan.publish.cleanup import clean_up
from railplan.warehouse.catalog import require_known_format
from railplan.warehouse.freshness import stale_feeds
from railplan.warehouse.steps import progress

_LOST = "The run's process was killed, or its machine stopped. Nothing published was lost."


@contextmanager
def run_lock(project: Project) -> Iterator[None]:
    """Allow one run of a project at a time. The lock is re-entrant, and is released if the process is killed."""
    require_known_format(project)
    lock = FileLock(project.state / "run.lock", is_singleton=True)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        progress.info("waiting for another run of this project to end")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


class ProjectExecutor(dg.Executor):
    """Takes the project's lock and cleans up after earlier runs, then delegates to one of Dagster's executors."""

    def __init__(self, root: Path, inner: dg.Executor) -> None:
        self._root, self._inner = root, inner

    @property
    def retries(self) -> Any:
        return self._inner.retries

    def __getattr__(self, name: str) -> Any:
        """dagster-celery reads its settings from the run's executor, so they are forwarded from the inner one."""
        return getattr(self._inner, name)

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        project = Project.open(self._root)
        with run_lock(project), _marking_active(project, plan_context.instance, plan_context.run_id):
            clean_up(project, all_steps().values())
            if cluster.on_cluster():
                cluster.require_workers()
            for event in self._inner.execute(plan_context, execution_plan):
                if cluster.on_cluster() and event.is_step_success:
                    progress.info(f"done by a worker: {event.step_key}")
                yield event
            if stale := stale_feeds(project):
                notify(project, "stale", "\n".join(stale), plan_context.run_id)


def project_executor(root: Path) -> dg.ExecutorDefinition:
    inner = cluster.celery_executor() if cluster.on_cluster() else dg.in_process_executor

    @dg.executor(name=inner.name, config_schema=inner.config_schema.as_field())
    def executor(context: dg.InitExecutorContext) -> dg.Executor:
        assert inner.executor_creation_fn is not None
        return ProjectExecutor(root, inner.executor_creation_fn(context))

    return executor.configured(cluster.celery_settings()) if cluster.on_cluster() else executor


@contextmanager
def _marking_active(project: Project, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Keep the run's id in a marker file. A marker left by an earlier run shows that it was killed: fail that run."""
    note = project.state / "running"
    lost = instance.get_run_by_id(note.read_text(encoding="utf-8")) if note.is_file() else None
    if lost is not None and not lost.is_finished:
        instance.report_run_failed(lost, _LOST)
        if lost.remote_job_origin is None:  # The failure sensor reports runs that the daemon or the UI started.
            notify(project, "failure", _LOST, lost.run_id)
    atomic.write_text(note, run_id)
    try:
        yield
    finally:
        note.unlink(missing_ok=True)
