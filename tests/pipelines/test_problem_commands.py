import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from pipelines.cli import app
from railplan.errors import BadInput, NoPlan

PROBLEM = {
    "model": "timetable",
    "stations": [{"id": "A"}, {"id": "B"}],
    "blocks": [{"headway": 60, "signalling": "absolute"}],
    "trains": [
        {
            "id": name,
            "origin": "A",
            "earliest": 0,
            "latest": 900,
            "min_run": [600],
            "max_run": [600],
            "min_dwell": [0, 0],
        }
        for name in ("T1", "T2")
    ],
}


def solve(folder, *options, **changes):
    problem = PROBLEM | {"trains": [PROBLEM["trains"][0], PROBLEM["trains"][1] | changes]}
    (folder / "problem.json").write_text(json.dumps(problem))
    words = ["solve", str(folder / "problem.json"), "--out", str(folder / "plan.json"), "--effort", "0.05", *options]
    return CliRunner().invoke(app, words, catch_exceptions=False)


def check(folder):
    return CliRunner().invoke(app, ["check", str(folder / "problem.json"), str(folder / "plan.json")])


def test_a_solved_plan_passes_the_check_and_a_tampered_one_does_not(tmp_path):
    assert solve(tmp_path).output.startswith("optimal: objective 1,200")
    assert check(tmp_path).exit_code == 0
    plan = json.loads((tmp_path / "plan.json").read_text())
    plan["trains"][1] |= {"arrive": plan["trains"][0]["arrive"], "depart": plan["trains"][0]["depart"]}
    (tmp_path / "plan.json").write_text(json.dumps(plan | {"objective": 1100}))
    result = check(tmp_path)
    assert result.exit_code == 1
    assert "T2 follows T1 on A - B" in result.output and "claims an objective of 1100" in result.output


def test_an_impossible_problem_names_its_trains(tmp_path):
    with pytest.raises(NoPlan, match=r"(?s)infeasible.*T2"):
        solve(tmp_path, max_journey=500)
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "infeasible"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"origin": "Z"}, "train T2: its origin Z is not one of the stations"),
        ({"max_run": [500]}, r"trains\[T2\]: max_run is below min_run on its block 1"),
        ({"min_dwell": [0]}, "min_dwell has 1 values but needs 2"),
        ({"min_run": [-5]}, r"trains\[T2\].min_run\[1\]: input should be greater than or equal to 0"),
        ({"id": "T1"}, "two trains have the id T1"),
        ({"earlyest": 5}, r"trains\[T2\].earlyest: is not a known name"),
    ],
)
def test_a_bad_problem_file_names_the_place_and_the_cause(tmp_path, changes, message):
    with pytest.raises(BadInput, match=f"problem.json: .*{message}"):
        solve(tmp_path, **changes)


def test_an_unknown_method_lists_the_known_ones(tmp_path):
    with pytest.raises(BadInput, match=r"no method 'magic': use auto.*exact"):
        solve(tmp_path, "--method", "magic")


def test_a_user_error_is_a_message_with_status_2_and_imports_no_dagster(tmp_path):
    words = [sys.executable, "-X", "importtime", "-c", "from pipelines.cli import main; main()"]
    done = subprocess.run([*words, "solve", "absent.json", "--out", "plan.json"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 2
    assert b"absent.json" in done.stderr and b"Traceback" not in done.stderr and b"dagster" not in done.stderr
