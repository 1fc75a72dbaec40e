"""Unattended operation: two schedules, and sensors that watch the input files, failures and the project's state."""

import json
import time
from collections.abc import Mapping
from typing import Any

import dagster as dg

from assets.graph.days import day_events
from assets.graph.sources import input_files, new_observations, settings_version
from pipelines.failures import failure_message
from pipelines.history import unrecorded_results
from pipelines.lenient import open_leniently
from pipelines.webhook import notify
from railplan.errors import BadInput
from railplan.files.digests import digest
from railplan.project import SETTINGS_FILE, Project
from railplan.publish.days import read_days

_POLL_S = 30
_DAYS_A_TICK = 400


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


def sensors(project: Project, jobs: Mapping[str, Any]) -> list[dg.SensorDefinition]:
    """Each reads the settings anew when it ticks, since they may have changed since the definitions were loaded."""
    return [*_file_sensors(project, jobs), _failure_sensor(project), _state_sensor(project)]


def _file_sensors(project: Project, jobs: Mapping[str, Any]) -> list[dg.SensorDefinition]:
    operations = project.settings.operations
    if operations.on_new_files == "nothing":
        return []

    @dg.sensor(
        job=jobs[operations.on_new_files],
        minimum_interval_seconds=_POLL_S,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def new_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a run when files or settings have been added, changed or removed, and none is still being written."""
        current, now = open_leniently(project.root), time.time()
        files = input_files(current)
        state = digest(files, settings_version(current)) if any(files.values()) else digest({})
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


def _failure_sensor(project: Project) -> dg.SensorDefinition:
    @dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
    def failure_notice(context: dg.RunFailureSensorContext) -> None:
        """Tells the webhook why a run failed."""
        run_id = context.dagster_run.run_id
        notify(open_leniently(project.root), "failure", failure_message(context.instance, run_id), run_id)

    return failure_notice


def _state_sensor(project: Project) -> dg.SensorDefinition:
    @dg.sensor(minimum_interval_seconds=_POLL_S, default_status=dg.DefaultSensorStatus.RUNNING)
    def project_state(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Observes the input files, and records the published days, and any results that another instance made."""
        current, days = open_leniently(project.root), read_days(project)
        known: dict[str, str] = json.loads(context.cursor or "{}")
        versions = {day: digest(files)[:8] for day, files in days.items()}
        changed = sorted(day for day in days if known.get(day) != versions[day])[-_DAYS_A_TICK:]
        events: list[Any] = [
            *new_observations(current, context.instance),
            *unrecorded_results(current, context.instance),
            *day_events({day: days[day] for day in changed}),
        ]
        cursor = json.dumps(known | {day: versions[day] for day in changed})
        return dg.SensorResult(asset_events=events, cursor=cursor, skip_reason=None if events else "Nothing is new.")

    return project_state
