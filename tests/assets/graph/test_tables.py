import dagster as dg
import pytest

from assets.graph.resources import ProjectFolder
from assets.graph.tables import table_assets
from assets.running.cores import SpareCores
from assets.running.stages import Stages
from assets.steps import all_steps
from pipelines import definitions
from railplan.warehouse.steps import Step
from railplan.warehouse.store import Store
from tests.branch_line import timetable
from tests.projects import build


def test_a_crash_on_one_line_fails_that_line_alone(branch, monkeypatch):
    step, store = all_steps()["limits_and_states"], Store(branch.state)
    before, compute = store.parts("line_stations"), Step.compute
    store.prune_cache(step.name, [])
    monkeypatch.setattr(definitions, "spare_core_count", lambda: 0)
    monkeypatch.setattr(Step, "compute", lambda *given: 1 / 0 if "red" in str(given[2]) else compute(*given))
    job = definitions.build_definitions(branch.root).resolve_job_def("replan")
    result = job.execute_in_process(asset_selection=list(map(dg.AssetKey, step.writes)))
    [failure] = store.failures()
    assert failure.subject == "red" and "ZeroDivisionError" in failure.message
    assert [check.passed for check in result.get_asset_check_evaluations()] == [False]
    assert store.parts("line_stations") == before


def test_a_refresh_leaves_out_the_steps_that_solve(tmp_path):
    refreshed = definitions.build_definitions(tmp_path).resolve_job_def("refresh").asset_layer.executable_asset_keys
    left_out = {step.name for step in all_steps().values() if dg.AssetKey(step.writes[0]) not in refreshed}
    assert left_out == {step.name for step in all_steps().values() if step.solves} >= {"robust_timetables", "sweep"}


@pytest.mark.parametrize("on_cluster", [False, True])
def test_every_asset_can_be_selected_alone(on_cluster):
    for assets in table_assets(on_cluster):
        assert all(assets.can_subset and assets.subset_for({key}, None).keys == {key} for key in assets.keys)


@pytest.mark.parametrize("on_cluster", [False, True])
def test_a_table_selected_alone_brings_events_only_for_those_of_its_step_that_change(branch, on_cluster):
    def materialised():
        resources = {"project": ProjectFolder(path=str(branch.root)), "stages": Stages(branch, [], no_cores, "a run")}
        result = dg.materialize(table_assets(on_cluster), selection="current_stops", resources=resources)
        return {event.asset_key.to_user_string() for event in result.get_asset_materialization_events()}

    no_cores = SpareCores(0, all_steps)
    assert materialised() == {"current_stops"}
    (branch.data / "timetable" / "green.csv").write_text(timetable("green"))
    build(branch, "scheduled_stops")
    assert {"current_stops", "line_stations"} <= materialised() < set(all_steps()["limits_and_states"].writes)
