import dagster as dg
import pytest
import yaml

from pipelines.history import update_history
from pipelines.instance import open_history
from pipelines.locks import mark_runs
from railplan.errors import BadInput
from railplan.project import Project
from tests.projects import make_project
from tests.releases.test_release_1 import unpacked


@dg.op
def nothing():
    pass


@dg.job
def idle():
    nothing()


def test_the_history_of_release_1_is_kept(tmp_path):
    project = Project.open(unpacked(tmp_path))
    for _ in range(2):
        with open_history(project) as instance:
            [run] = instance.get_runs()
            events = [record.event_log_entry for record in instance.get_records_for_run(run.run_id).records]
            assert run.is_success and len(events) > 400 and any("Finished execution" in one.message for one in events)
            assert [one.run_id for one in instance.fetch_materializations(dg.AssetKey("published"), 9).records] == [
                run.run_id
            ]
    settings = yaml.safe_load((project.state / "dagster" / "dagster.yaml").read_text())
    assert "event_log_storage" not in settings and settings["telemetry"] == {"enabled": False}


def test_a_users_own_settings_are_obeyed_and_left_alone(tmp_path):
    project = make_project(tmp_path, {})
    (path := project.state / "dagster" / "dagster.yaml").parent.mkdir(parents=True)
    path.write_text(own := "# Mine\nrun_retries: {enabled: true}\n")
    with open_history(project) as instance:
        assert instance.run_retries_enabled and not instance.telemetry_enabled
    assert path.read_text() == own
    path.write_text("run_retrys: {}")
    with pytest.raises(BadInput, match=r"(?s)dagster\.yaml.*run_retrys"), open_history(project):
        pass


def test_old_runs_are_pruned_and_killed_ones_failed_in_a_folder_with_an_odd_name(tmp_path, webhook):
    project = make_project(tmp_path / "100%41 sure? [yes]", {}, f"{webhook.settings}keep_runs = 3")
    with open_history(project) as instance:
        old, kept = (idle.execute_in_process(instance=instance).run_id for _ in range(2))
        killed = instance.create_run_for_job(idle, status=dg.DagsterRunStatus.STARTED).run_id
        mark_runs(project, [killed])
        update_history(project, instance, "the next run")
        assert [(run.run_id, run.is_success) for run in instance.get_runs()] == [(killed, False), (kept, True)]
        assert instance.get_run_by_id(killed).is_failure
    assert [one["run_id"] for one in webhook.heard] == [killed]
    assert list(project.state.rglob(f"{kept}*")) and not list(project.state.rglob(f"{old}*"))
    assert [path.name for path in tmp_path.iterdir()] == [project.root.name]
