import os
import shutil
from datetime import date, datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import dagster as dg
import duckdb
import pytest

from pipelines import triggers
from pipelines.definitions import build_definitions
from pipelines.instance import open_history
from pipelines.runs import open_for_run
from pipelines.webhook import notify
from railplan.errors import BadInput
from railplan.progress import progress
from railplan.publish.days import write_days
from tests.branch_line import retime_red, running_log, with_settings
from tests.projects import published

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
MODELS = "SELECT model, count(*) FROM versions GROUP BY ALL ORDER BY ALL"


class Watch:
    """The file sensor, ticked as the daemon would."""

    def __init__(self, project):
        self.sensor, self.cursor = build_definitions(project.root).resolve_sensor_def("new_files"), None

    def tick(self):
        result = self.sensor.evaluate_tick(dg.build_sensor_context(cursor=self.cursor))
        self.cursor = result.cursor
        return len(result.run_requests)


def execute(project, definitions, job, **options):
    with open_history(project) as instance:
        return definitions.resolve_job_def(job).execute_in_process(QUIET, instance=instance, **options)


def state_events(project):
    """What the sensor `project_state` reports at its first tick. The events are stored, as the daemon would."""
    with open_history(project) as instance:
        sensor = build_definitions(project.root).resolve_sensor_def("project_state")
        events = sensor.evaluate_tick(dg.build_sensor_context(instance)).asset_events
        for event in events:
            instance.report_runless_asset_event(event)
        return events


def test_the_night_loads_a_new_day_and_the_sensor_plans_from_it(branch):
    project = with_settings(branch, "[operations]\nsettle_s = 0")
    definitions, watch = build_definitions(project.root), Watch(project)
    (project.data / "running_times" / "later.csv").write_text(running_log("blue", 3, date(2024, 3, 24)))
    retime_red(project)

    nightly = definitions.resolve_schedule_def("nightly_refresh")
    night = datetime(2024, 3, 27, 3, tzinfo=ZoneInfo(nightly.execution_timezone))
    [request] = nightly.evaluate_tick(dg.build_schedule_context(scheduled_execution_time=night)).run_requests
    execute(project, definitions, nightly.job_name, tags=request.tags)
    assert published(project, "SELECT max(service_date) FROM service_days") == [(date(2024, 3, 26),)]
    assert published(project, MODELS) == [("current", 3), ("robust", 1)]
    assert len({event.partition for event in state_events(project)} - {None}) == 23

    assert [watch.tick() for _ in range(3)] == [0, 1, 0]
    replan = execute(project, definitions, watch.sensor.job_name)
    assert published(project, MODELS)[1] == ("robust", 2)
    assert all(check.passed for check in replan.get_asset_check_evaluations())
    shown = replan.asset_materializations_for_node("published")[-1].metadata
    assert shown["robust: blue, to blue C, daily"].value["kpis"]
    assert replan.asset_materializations_for_node("running_logs")[0].metadata["dagster/row_count"].value == 23 * 6


def test_a_backfill_writes_a_range_of_days_in_one_run(branch):
    def backfill():
        days = {"dagster/asset_partition_range_start": "2024-03-05", "dagster/asset_partition_range_end": "2024-03-07"}
        return execute(branch, definitions, "backfill", asset_selection=[dg.AssetKey("daily_tables")], tags=days)

    write_days(branch)
    definitions = build_definitions(branch.root)
    shutil.rmtree(folder := branch.output / "days" / "service_days")
    assert len(backfill().get_asset_materialization_events()) == 3
    assert sorted(path.stem for path in folder.iterdir()) == ["2024-03-05", "2024-03-06", "2024-03-07"]
    assert duckdb.sql(f"SELECT service_date FROM '{folder}/2024-03-06.parquet'").fetchall() == [(date(2024, 3, 6),)]
    assert definitions.resolve_job_def("backfill").backfill_policy == dg.BackfillPolicy.single_run()


def test_the_sensor_waits_for_a_file_that_is_still_being_written(branch, monkeypatch):
    watch, path = Watch(branch), branch.data / "running_times" / "growing.csv"

    def tick_at(seconds, text=None):
        monkeypatch.setattr(triggers, "time", SimpleNamespace(time=lambda: seconds))
        if text is not None:
            path.write_text(text)
            os.utime(path, (0, 0))
        return watch.tick()

    assert [tick_at(0, "a"), tick_at(90, "ab"), tick_at(120), tick_at(150), tick_at(300)] == [0, 0, 0, 1, 0]
    path.with_suffix(".csv.part").write_text("a download")
    assert [tick_at(400), tick_at(500)] == [0, 0]
    path.unlink()
    assert [tick_at(600), tick_at(700)] == [0, 1]


def test_mending_the_settings_starts_a_run(branch):
    (branch.root / "railplan.toml").write_text("[operations]\nsettle_s = 0\n[robust.sed]")
    watch = Watch(branch)
    assert [watch.tick() for _ in range(3)] == [0, 1, 0]
    with_settings(branch, "[operations]\nsettle_s = 0")
    assert [watch.tick() for _ in range(3)] == [0, 1, 0]


def test_a_new_instance_learns_what_is_published_and_then_only_what_changes(branch):
    def reported():
        return {event.asset_key.to_user_string() for event in state_events(branch)}

    assert {"settings", "data/timetable", "logged_stops", "robust_plans", "published"} <= reported()
    assert reported() == set()
    retime_red(branch)
    assert reported() == {"data/timetable"}


def test_schedules_follow_the_settings(branch):
    project = with_settings(branch, "[operations]\nrefresh = ''\nreplan = '30 5 * * 5'\non_new_files = 'nothing'")
    definitions = build_definitions(project.root)
    [weekly] = definitions.schedules
    assert (weekly.cron_schedule, weekly.execution_timezone, weekly.job_name) == (
        "30 5 * * 5",
        "Europe/London",
        "replan",
    )
    assert [sensor.name for sensor in definitions.sensors] == ["failure_notice", "project_state"]
    with pytest.raises(BadInput, match=r"operations\.replan: '0 25 \* \* \*' is not a cron line"):
        build_definitions(with_settings(branch, "[operations]\nreplan = '0 25 * * *'").root)


def test_a_slip_in_the_settings_keeps_the_schedules_and_reaches_the_webhook(branch, webhook):
    (branch.root / "railplan.toml").write_text(f"{webhook.settings}\n[robust]\nsed = 1")
    assert len(build_definitions(branch.root).schedules) == 2
    with pytest.raises(BadInput):
        open_for_run(branch.root)
    assert "unknown setting 'sed'" in webhook.heard[0]["message"]


@pytest.mark.parametrize("status", [500, 301, 302, 307])
def test_a_webhook_that_refuses_or_redirects_is_reported_without_its_address(
    branch, webhook, monkeypatch, caplog, status
):
    webhook.status = status
    monkeypatch.setattr(progress, "propagate", True)
    notify(with_settings(branch, webhook.settings), "failure", "station <!channel>")
    assert f"could not be delivered to the webhook: it answered {status}" in caplog.text and "secret" not in caplog.text
    assert webhook.heard[0]["text"].endswith("station &lt;!channel&gt;")
