import dagster as dg

from assets.steps import all_steps
from pipelines import definitions
from railplan.warehouse.steps import Step
from railplan.warehouse.store import Store


def test_a_crash_on_one_line_fails_that_line_alone(branch, monkeypatch):
    step, store = all_steps()["limits_and_states"], Store(branch.state)
    before, compute = store.parts("line_stations"), Step.compute
    store.prune_cache(step.name, [])
    monkeypatch.setattr(definitions, "spare_core_count", lambda: 0)
    monkeypatch.setattr(Step, "compute", lambda *given: 1 / 0 if "red" in str(given[2]) else compute(*given))
    job = definitions.build_definitions(branch.root).resolve_job_def("replan")
    result = job.execute_in_process(asset_selection=list(map(dg.AssetKey, step.writes)))
    [failure] = store.failures()
    assert failure.subject == "red, to red C" and "ZeroDivisionError" in failure.message
    assert [check.passed for check in result.get_asset_check_evaluations()] == [False]
    assert store.parts("line_stations") == before


def test_a_refresh_leaves_out_the_steps_that_solve(tmp_path):
    refreshed = definitions.build_definitions(tmp_path).resolve_job_def("refresh").asset_layer.executable_asset_keys
    left_out = {step.name for step in all_steps().values() if dg.AssetKey(step.writes[0]) not in refreshed}
    assert left_out == {
        *("robust_timetables", "chained_timetables", "sweep", "timetables", "capacity", "dispatch_orders"),
        *("contingency_plans", "freight_formation", "freight_analyses"),
    }
