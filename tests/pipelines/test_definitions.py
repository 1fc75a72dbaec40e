import threading
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import dagster as dg
import pytest
import yaml

from assets.cores import Cores, Task
from assets.factory import all_steps
from pipelines import definitions
from pipelines.instance import open_history
from pipelines.outcomes import failure_of
from railplan.publish.checks import tables_match_registry
from railplan.warehouse.registry import tables_of
from railplan.warehouse.row_counts import rows_balance
from railplan.warehouse.steps import Step
from railplan.warehouse.store import Store
from railplan.warehouse.workspace import Workspace

LOG = "data/running_times/blue.csv"


def add_rows(project, step, table, rows):
    with Workspace(project) as work:
        work.write(table, rows)
        work.store.commit(step, work.written, [])


def test_the_workspace_loads_before_there_is_a_demo(tmp_path, monkeypatch, pytestconfig):
    [location] = yaml.safe_load((pytestconfig.rootpath / "workspace.yaml").read_text())["load_from"]
    assert location["python_module"]["module_name"] == definitions.__name__
    monkeypatch.chdir(tmp_path)
    loaded = getattr(definitions, location["python_module"]["attribute"])()
    dg.Definitions.validate_loadable(loaded)
    specs = {spec.key.to_user_string(): spec for spec in loaded.resolve_all_asset_specs()}
    for table in tables_of("working", "published"):
        if not table.shared and table.name != "versions":
            spec = specs[table.name]
            assert spec.description and spec.code_version
            assert [column.name for column in spec.metadata["dagster/column_schema"].columns] == table.column_names
    assert list(tmp_path.iterdir()) == []


def test_a_row_rejected_twice_blocks_publication_and_is_shown(branch):
    add_rows(branch, "one", "rejected_rows", [{"file": LOG, "row": 5, "reason": "diverted"}])
    assert rows_balance(branch) == []
    add_rows(branch, "other", "rejected_rows", [{"file": LOG, "row": 5, "reason": "cancelled"}])
    job = definitions.build_definitions(branch.root).resolve_job_def("replan")
    gate = [dg.AssetKey("candidate"), dg.AssetKey("published")]
    with open_history(branch) as instance:
        result = job.execute_in_process(instance=instance, asset_selection=gate, raise_on_error=False)
        message = failure_of(instance, result.run_id)
    assert [event.asset_key for event in result.get_asset_materialization_events()] == gate[:1]
    assert message.splitlines() == [
        "The check rows_balance failed, so nothing was published:",
        f"{LOG}: row 5 was rejected 2 times (cancelled, diverted)",
    ]


def test_a_crash_on_one_line_fails_that_line_alone(branch, monkeypatch):
    step, store = all_steps()["limits_and_states"], Store(branch.state)
    before, compute = store.parts("line_stations"), Step.compute
    store.keep_only(step.name, [])
    monkeypatch.setattr(definitions, "spare_cores", lambda: 0)
    monkeypatch.setattr(Step, "compute", lambda *given: 1 / 0 if "red" in str(given[2]) else compute(*given))
    job = definitions.build_definitions(branch.root).resolve_job_def("replan")
    result = job.execute_in_process(asset_selection=list(map(dg.AssetKey, step.writes)))
    [failure] = store.failures()
    assert failure.subject == "red, to red C" and "ZeroDivisionError" in failure.message
    assert [check.passed for check in result.get_asset_check_evaluations()] == [False]
    assert store.parts("line_stations") == before


def test_a_row_that_vanishes_is_missed(branch):
    add_rows(branch, "reader", "source_files", [{"file": LOG, "rows_read": 1}])
    assert rows_balance(branch) == [f"{LOG}: 121 rows were read, but 120 typed and 0 rejected"]


def test_a_table_of_another_shape_is_named(branch):
    with Workspace(branch) as work:
        work.db.sql("SELECT 7 AS line").write_parquet(str(work.store.files("route_stations")[0]))
    assert tables_match_registry(branch)[0] == "route_stations has the column line int32, which is not declared"


@pytest.mark.parametrize("dies", [False, True])
def test_a_spare_core_gives_the_same_result_and_its_death_loses_nothing(branch, monkeypatch, dies):
    step = all_steps()["limits_and_states"]
    task = Task(step, branch, step.list_subjects(branch)[0], "a run")
    expected = step.recall(branch, task.subject)
    Store(branch.state).keep_only(step.name, [])
    taken, cores = threading.Event(), Cores(spare=1)

    def on_taking(title):
        if dies:
            cores._processes[0].kill()
        taken.set()

    monkeypatch.setattr("assets.cores.progress", SimpleNamespace(info=on_taking))
    with closing(cores):
        # Here the step is broken, so that only the other process can have done it.
        cores.offer(task := task if dies else task._replace(step=replace(step, run=None)))
        assert taken.wait(120)
        assert cores.compute(task) == expected
