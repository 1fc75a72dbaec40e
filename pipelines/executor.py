"""The executor of the runs that the UI, a schedule or a sensor starts, and of all runs on a cluster."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg

from pipelines import cluster
from pipelines.history import update_history
from pipelines.preparation import prepared_run
from pipelines.webhook import notify_if_stale
from railplan.progress import progress
from railplan.project import Project
from railplan.warehouse.feeds import newest_days

COMMAND_TAG = "railplan/command"
"""Marks the runs of ``railplan run``, which tells the webhook of stale data itself."""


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
        with prepared_run(project, plan_context.job_name, plan_context.run_id):
            update_history(project, plan_context.instance, plan_context.run_id)
            if cluster.on_cluster():
                cluster.require_workers()
            for event in self._inner.execute(plan_context, execution_plan):
                if cluster.on_cluster() and event.is_step_success:
                    progress.info(f"done by a worker: {event.step_key}")
                yield event
            if COMMAND_TAG not in plan_context.dagster_run.tags:
                notify_if_stale(project, newest_days(project), plan_context.run_id)


def project_executor(root: Path) -> dg.ExecutorDefinition:
    inner = cluster.celery_executor() if cluster.on_cluster() else dg.in_process_executor

    @dg.executor(name=inner.name, config_schema=inner.config_schema.as_field())
    def executor(context: dg.InitExecutorContext) -> dg.Executor:
        assert inner.executor_creation_fn is not None
        return ProjectExecutor(root, inner.executor_creation_fn(context))

    return executor.configured(cluster.celery_settings()) if cluster.on_cluster() else executor
