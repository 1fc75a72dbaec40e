"""Unattended operation: two schedules, a sensor that watches the input files, and a sensor that reports failures."""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import dagster as dg

from pipelines.failures import failure_message
from pipelines.webhook import notify
from railplan.errors import BadInput
from railplan.files.digests import digest
from railplan.ingest.containers import is_clutter
from railplan.ingest.discovery import find_inputs
from railplan.project import SETTINGS_FILE, Project

_POLL_S = 30


def schedules(project: Project, jobs: Mapping[str, Any]) -> list[dg.ScheduleDefinition]:
    operations = project.settings.operations
    wanted = {"nightly_refresh": ("refresh", operations.refresh), "weekly_replan": ("replan", operations.replan)}
    return [_schedule(project, name, jobs[job], cron) for name, (job, cron) in wanted.items() if cron]


def _schedule(project: Project, name: str, job: Any, cron: str) -> dg.ScheduleDefinition:
    try:
        return dg.ScheduleDefinition(
            name=name,
            job=job,
            cron_schedule=cron,
            execution_timezone=project.settings.project.time_zone,
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )
    except dg.DagsterInvalidDefinitionError:
        raise BadInput(f"{project.root / SETTINGS_FILE}: operations.{job.name}: {cron!r} is not a cron line") from None


def file_sensors(project: Project, jobs: Mapping[str, Any]) -> list[dg.SensorDefinition]:
    operations = project.settings.operations
    if operations.on_new_files == "nothing":
        return []

    @dg.sensor(
        job=jobs[operations.on_new_files],
        minimum_interval_seconds=_POLL_S,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def new_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a run when files have been added, changed or removed, and none is still being written."""
        files, now = _input_files(project), time.time()
        state = digest(files)
        cursor: dict[str, Any] = json.loads(context.cursor) if context.cursor else {"run": digest({})}
        # A copy can keep its old modification time, so the wait counts from when this sensor last saw a change.
        if state != cursor.get("seen"):
            context.update_cursor(json.dumps(cursor | {"seen": state, "since": now}))
        if state == cursor["run"]:
            return dg.SkipReason("No file has changed.")
        if state != cursor.get("seen") or now - cursor["since"] < operations.settle_s:
            return dg.SkipReason(f"Waiting until no file has changed for {operations.settle_s} s.")
        context.update_cursor(json.dumps(cursor | {"run": state}))
        return dg.RunRequest()

    return [new_files]


def failure_sensor(project: Project) -> dg.SensorDefinition:
    @dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
    def failure_notice(context: dg.RunFailureSensorContext) -> None:
        """Tells the webhook why a run failed."""
        run_id = context.dagster_run.run_id
        notify(project, "failure", failure_message(context.instance, run_id), run_id)

    return failure_notice


def _input_files(project: Project) -> dict[str, tuple[int, int]]:
    """The size and modification time of each file, under a name that does not change if the project moves."""
    found = {}
    for given in find_inputs(project).inputs:
        for path in given.path.rglob("*") if given.path.is_dir() else [given.path]:
            if not is_clutter(within := path.relative_to(given.path.parent)):
                with suppress(FileNotFoundError):
                    found[f"{given.name}/{within}"] = (path.stat().st_size, path.stat().st_mtime_ns)
    return found
