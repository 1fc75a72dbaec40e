"""Faults, met by the real command in real processes."""

import os
import signal

import duckdb
import pytest

from pipelines.instance import open_history
from railplan.files import atomic
from tests.branch_line import retime_red, with_settings
from tests.pipelines.command import railplan, read_until, start
from tests.projects import contents, published

RED = "SELECT count(*) FROM versions WHERE line = 'red'"


def test_a_run_waits_for_another_and_takes_over_when_that_is_killed(branch, webhook):
    """A BI tool holds the database open throughout."""
    retime_red(with_settings(branch, webhook.settings))
    with duckdb.connect(branch.database, read_only=True) as dashboard, start("run", branch.root) as first:
        read_until(first, "input files")
        os.killpg(first.pid, signal.SIGSTOP)
        with start("run", branch.root) as second:
            try:
                read_until(second, "waiting for another run")
            finally:
                os.killpg(first.pid, signal.SIGKILL)
            output = second.stdout.read()
        assert dashboard.execute(RED).fetchall() == [(1,)]
    assert second.returncode == 0, output
    assert "1 new version." in output and "on 5 unseen days" in output and "126 rows read, 0 rejected" in output
    assert not any(noise in output for noise in ("Warning", "DEBUG", "Traceback"))
    assert published(branch, RED) == [(2,)]
    with open_history(branch) as instance:
        survivor, *killed = instance.get_runs()
    assert survivor.is_success and all(run.is_failure for run in killed)
    assert [("killed" in one["message"], one["run_id"] == survivor.run_id) for one in webhook.heard] == [(True, False)]
    assert any(survivor.run_id in path.read_text() for path in branch.output.glob("versions/*/manifest.json"))


def test_a_full_disk_is_a_message_and_loses_nothing(branch):
    resource = pytest.importorskip("resource")
    before, room = contents(branch.output), branch.database.stat().st_size // 2
    version = published(branch, "SELECT min(version_id) FROM versions")[0][0]
    full = railplan(
        "approve", branch.root, version, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert (full.returncode, full.stderr.count("\n")) == (1, 1) and "The disk is full" in full.stderr
    assert contents(branch.output) == before and atomic.leftovers(branch.root) == []


def test_one_bad_file_fails_the_run_and_holds_back_no_other_line(branch, webhook):
    retime_red(with_settings(branch, f"{webhook.settings}stale_after_days = 3"))
    (branch.data / "running_times" / "blue.csv").write_text("service_date,train\n2024-03-04,T1\n")
    done = railplan("run", branch.root)
    assert done.returncode == 2, done.stderr
    assert "1 new version." in done.stdout and "data/running_times/blue.csv" in done.stderr
    assert published(branch, RED) == [(2,)]
    assert published(branch, "SELECT count(*) FROM scenario_states WHERE line = 'blue'") == [(12,)]
    assert [one["event"] for one in webhook.heard] == ["stale", "failure"] and "blue.csv" in webhook.heard[1]["message"]
