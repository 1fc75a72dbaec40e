"""A real Redis, a real PostgreSQL and two workers, all on loopback."""

import os

import pytest

from pipelines import cluster
from pipelines.local_cluster import local_cluster
from pipelines.runs import run_project
from railplan.errors import BadInput
from tests.operations.branch_line import SETTINGS, history, running_log, timetable
from tests.projects import build_and_publish, make_project, published


@pytest.mark.skipif(
    not os.environ.get("RAILPLAN_TEST_CLUSTER"),
    reason="needs redis-server, postgresql and the cluster extra: run `make test-cluster`",
)
def test_two_workers_publish_the_same_versions_as_a_local_run(tmp_path):
    files = {"timetable/red.csv": timetable("red")}
    files |= {f"running_times/{line}.csv": running_log(line, days) for line, days in (("blue", 20), ("green", 30))}
    local, shared = (make_project(tmp_path / name, files, SETTINGS) for name in ("local", "shared"))
    build_and_publish(local)
    with local_cluster(workers=2):
        run_project(shared)
        with history(shared) as instance:
            assert type(instance.event_log_storage).__name__ != "EventLog"
            [run] = instance.get_runs()
            events = [entry.dagster_event for entry in instance.all_logs(run.run_id) if entry.dagster_event]
    told = [event.engine_event_data.metadata for event in events if event.is_engine_event]
    assert len({one["Celery worker"].value for one in told if "Celery worker" in one}) == 2
    assert len({event.step_key for event in events if "robust_timetables_each[" in (event.step_key or "")}) == 2
    for query in ("SELECT * EXCLUDE (created_at) FROM versions", "FROM timetable", "FROM kpis"):
        assert sorted(published(shared, query), key=repr) == sorted(published(local, query), key=repr) != []


def test_half_a_cluster_is_refused(monkeypatch):
    monkeypatch.setenv(cluster.BROKER, "redis://127.0.0.1:1")
    with pytest.raises(BadInput, match="only RAILPLAN_BROKER is set"):
        cluster.on_cluster()
