import pytest

import railplan
from tests.logs import log, run, slack_in_the_wrong_place
from tests.projects import build_and_publish, examples, make_project


def test_the_python_example_runs(tmp_path, monkeypatch):
    late_starts = log(*(run(day, "N", "ABCD", 20 * 3600, late=400) for day in range(8)))
    files = {"running_times/days.csv": slack_in_the_wrong_place(days=8), "running_times/nights.csv": late_starts}
    build_and_publish(make_project(tmp_path / "demo", files, "[robust]\neffort = 0.1"), "robust_plans")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(examples("python.md", "python")[0], names)
    assert names["new_plan"].objective < names["plan"].objective


def test_a_project_that_has_not_run_says_so(tmp_path):
    with pytest.raises(railplan.BadInput, match="has published nothing yet"):
        railplan.connect(make_project(tmp_path, {}).root)
