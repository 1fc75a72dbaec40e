import dagster as dg

from pipelines import definitions
from pipelines.failures import failure_message
from pipelines.instance import open_history
from railplan.publish.checks import tables_match_registry
from railplan.warehouse.row_counts import rows_balance
from railplan.warehouse.workspace import Workspace

LOG = "data/running_times/blue.csv"


def add_rows(project, step, table, rows):
    with Workspace(project) as work:
        work.write(table, rows)
        work.store.commit(step, work.written, [])


def test_a_row_rejected_twice_blocks_publication_and_is_shown(branch):
    add_rows(branch, "one", "rejected_rows", [{"file": LOG, "row": 5, "reason": "diverted"}])
    assert rows_balance(branch) == []
    add_rows(branch, "other", "rejected_rows", [{"file": LOG, "row": 5, "reason": "cancelled"}])
    job = definitions.build_definitions(branch.root).resolve_job_def("replan")
    gate = [dg.AssetKey("candidate"), dg.AssetKey("published")]
    with open_history(branch) as instance:
        result = job.execute_in_process(instance=instance, asset_selection=gate, raise_on_error=False)
        message = failure_message(instance, result.run_id)
    assert [event.asset_key for event in result.get_asset_materialization_events()] == gate[:1]
    assert message.splitlines() == [
        "The check rows_balance failed, so nothing was published:",
        f"{LOG}: row 5 was rejected 2 times (cancelled, diverted)",
    ]


def test_a_row_that_vanishes_is_missed(branch):
    add_rows(branch, "reader", "source_files", [{"file": LOG, "rows_read": 1}])
    assert rows_balance(branch) == [f"{LOG}: 121 rows were read, but 120 typed and 0 rejected"]


def test_a_table_of_another_shape_is_named(branch):
    with Workspace(branch) as work:
        work.db.sql("SELECT 7 AS line").write_parquet(str(work.store.files("route_stations")[0]))
    assert tables_match_registry(branch)[0] == "route_stations has the column line int32, which is not declared"
