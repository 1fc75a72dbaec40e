"""Real servers on loopback: the UI with its daemon; and Redis, PostgreSQL and two workers."""

import json
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import dagster as dg
import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

from pipelines import cluster, definitions
from pipelines.instance import open_history
from pipelines.local_cluster import local_cluster
from pipelines.processes import free_port, is_listening
from pipelines.runs import run_project
from railplan.errors import BadInput
from tests.branch_line import SETTINGS, retime_red, running_log, timetable, with_settings
from tests.pipelines.command import read_until, start
from tests.projects import build_and_publish, make_project, published

OFFLINE = ["--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

starts_servers = pytest.mark.skipif(
    not os.environ.get("RAILPLAN_TEST_SERVERS"),
    reason="needs chromium, redis-server, postgresql and the cluster extra: run `make test-servers`",
)


def eventually(condition, seconds=300):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.5)


def ask(port, query):
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("POST", "/graphql", json.dumps({"query": query}), {"Content-Type": "application/json"})
        return connection.getresponse().read().decode()


@starts_servers
def test_the_ui_runs_on_new_files_reports_failure_reloads_and_stops(branch, webhook):
    retime_red(with_settings(branch, f"{webhook.settings}settle_s = 0"))
    (branch.data / "running_times" / "bad.csv").write_text("train\nT1\n")
    port = free_port()
    with start("ui", branch.root, "--port", port) as ui:
        try:
            read_until(ui, f"http://127.0.0.1:{port}")
            eventually(lambda: webhook.heard)
            assert "bad.csv" in webhook.heard[0]["message"]
            assert published(branch, "SELECT count(*) FROM versions WHERE line = 'red'") == [(2,)]
            assert webhook.heard[0]["run_id"] in ask(port, "{ runsOrError { ... on Runs { results { id } } } }")
            with_settings(branch, "[operations]\nrefresh = '7 1 * * *'")
            schedules = (
                "{ repositoriesOrError { ... on RepositoryConnection { nodes { schedules { cronSchedule } } } } }"
            )
            eventually(lambda: "7 1 * * *" in ask(port, schedules))
        finally:
            ui.terminate()
    assert ui.returncode == 0 and not is_listening(port)


@starts_servers
def test_the_live_page_follows_a_run_of_the_command_to_its_end(branch):
    """The run waits to publish until the page is open. The folder's name is one that Dagster cannot use as it is."""
    project = with_settings(branch, "[operations]\non_new_files = 'nothing'")
    root, port = project.root.rename(project.root.with_name("100%41?")), free_port()
    runs = "{ runsOrError { ... on Runs { results { id } } } }"
    with start("ui", root, "--port", port) as ui, sync_playwright() as playwright:
        try:
            read_until(ui, f"http://127.0.0.1:{port}")
            page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE).new_page()
            with start("run", "--refresh", root) as run:
                read_until(run, "input files")
                with FileLock(root / ".railplan" / "publish.lock"):
                    eventually(lambda: '"id"' in ask(port, runs))
                    [started] = json.loads(ask(port, runs))["data"]["runsOrError"]["results"]
                    page.goto(f"http://127.0.0.1:{port}/runs/{started['id']}")
                    page.get_by_text("Started", exact=True).first.wait_for(timeout=120_000)
                page.get_by_text("RUN_SUCCESS").first.wait_for(timeout=120_000)
                printed = run.stdout.read()
            assert run.returncode == 0, printed
        finally:
            ui.terminate()


@starts_servers
def test_two_workers_publish_the_same_versions_as_a_local_run(tmp_path):
    files = {"timetable/red.csv": timetable("red")}
    files |= {f"running_times/{line}.csv": running_log(line, days) for line, days in (("blue", 20), ("green", 30))}
    local, shared = (make_project(tmp_path / name, files, SETTINGS) for name in ("local", "shared"))
    build_and_publish(local)
    with local_cluster(workers=2):
        assert run_project(shared).failure is None
        with open_history(shared) as instance:
            assert not (shared.state / "cluster" / "history").exists()
            [run] = instance.get_runs()
            events = [entry.dagster_event for entry in instance.all_logs(run.run_id) if entry.dagster_event]
    told = [event.engine_event_data.metadata for event in events if event.is_engine_event]
    assert len({one["Celery worker"].value for one in told if "Celery worker" in one}) == 2
    assert len({event.step_key for event in events if "robust_timetables_each[" in (event.step_key or "")}) == 2
    for query in ("SELECT * EXCLUDE (created_at) FROM versions", "FROM timetable", "FROM kpis"):
        assert sorted(published(shared, query), key=repr) == sorted(published(local, query), key=repr) != []


def kill_pool_process(killed):
    """Kill the process in which a worker is running a step, if it is one that has not been killed before."""
    with cluster.celery_app() as app:
        for tasks in (app.control.inspect(limit=1).active() or {}).values():
            for pid in {task["worker_pid"] for task in tasks} - {None, *killed}:
                os.kill(pid, signal.SIGKILL)
                killed.append(pid)


@starts_servers
def test_a_step_whose_process_is_killed_is_done_again_but_not_for_ever(branch):
    def run_killing(most):
        killed = []
        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(dg.execute_job, job, instance, asset_selection=[dg.AssetKey("logged_stops")])
            eventually(lambda: result.done() or (len(killed) < most and kill_pool_process(killed)))
            return result.result().success, len(killed)

    job = dg.build_reconstructable_job(definitions.__name__, "job_of", (str(branch.root), "refresh"))
    with local_cluster(workers=1), open_history(branch) as instance:
        succeeded, kills = run_killing(most=10)
        # A kill can also hit a process that has not begun the step, or that is only refusing a fourth attempt.
        assert not succeeded and 3 <= kills < 10
        assert run_killing(most=1) == (True, 1)


def test_half_a_cluster_is_refused(monkeypatch):
    monkeypatch.setenv(cluster.BROKER, "redis://127.0.0.1:1")
    with pytest.raises(BadInput, match="only RAILPLAN_BROKER is set"):
        cluster.on_cluster()
