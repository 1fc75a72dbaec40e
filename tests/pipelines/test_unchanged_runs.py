"""A run that finds nothing changed, and a run that is done again after a failure."""

import subprocess
import sys
import time

import dagster as dg
import pytest

from pipelines import definitions, last_run
from pipelines.instance import open_history
from pipelines.last_run import Ending
from railplan.project.signatures import input_signature
from tests.branch_line import retime_red, running_log, with_settings
from tests.projects import published

RUN_AND_LIST_IMPORTS = """
import atexit, sys, pipelines.cli
atexit.register(lambda: print("Imported:", sorted({"dagster", "duckdb", "numpy", "pyarrow"} & set(sys.modules))))
pipelines.cli.main()
"""


def test_an_unchanged_run_loads_nothing_heavy_and_still_reports_stale_data_and_failures(branch, webhook):
    def run():
        command = [sys.executable, "-c", RUN_AND_LIST_IMPORTS, "run", root]
        return subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)

    with_settings(branch, f"{webhook.settings}stale_after_days = 3")
    (branch.data / "running_times" / "bad.csv").write_text("train\nT1\n")
    root = branch.root.rename(branch.root.with_name("is it 100%41?"))
    first, second = run(), run()
    assert [line.split(" s ")[1].strip() for line in first.stderr.splitlines() if " s  " in line] == ["input files"]
    assert "'dagster'" in first.stdout and "Imported: []" in second.stdout
    for done in (first, second):
        assert done.returncode == 2 and "bad.csv" in done.stderr and "Stale: The running logs" in done.stdout
    assert [one["event"] for one in webhook.heard] == ["stale", "failure"] * 2


def settled_inputs(project):
    while not (inputs := input_signature(project)).settled:
        time.sleep(0.02)
    return inputs


@pytest.mark.parametrize(
    "change",
    [
        retime_red,
        lambda project: (project.root / "elsewhere" / "new.csv").touch(),
        lambda project: (project.output / "tables" / "kpis.parquet").unlink(),
        lambda project: (project.root / "railplan.toml").write_text(""),
        lambda project: (project.state / "catalog.json").unlink(),
    ],
)
def test_any_change_ends_what_the_last_run_came_to(branch, change):
    (branch.root / "elsewhere").mkdir()
    project, ending = with_settings(branch, "[[source]]\nfiles = ['else*/*.csv']"), Ending(summary=[], newest_days={})
    last_run.remember(project, "refresh", settled_inputs(project), ending)
    assert last_run.recall(project, "refresh", input_signature(project)) == ending
    assert last_run.recall(project, "replan", input_signature(project)) is None
    change(project)
    project = project.open(project.root)
    assert last_run.recall(project, "refresh", input_signature(project)) is None


def test_re_executing_from_failure_fails_until_the_file_is_mended(branch):
    def execute(**options):
        return dg.execute_job(job, instance, {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}, **options)

    (log := branch.data / "running_times" / "blue.csv").write_text("train\nT1\n")
    job = dg.build_reconstructable_job(definitions.__name__, "job_of", (str(branch.root), "refresh"))
    with open_history(branch) as instance:
        failed = execute(asset_selection=[dg.AssetKey("running_times_files"), dg.AssetKey("run_outcome")])
        again = dg.ReexecutionOptions.from_failure(failed.run_id, instance)
        assert not failed.success and not execute(reexecution_options=again).success
        log.write_text(running_log("blue", 21))
        assert execute(reexecution_options=again).success
    assert published(branch, "SELECT count(*) FROM service_days WHERE line = 'blue'") == [(21,)]
