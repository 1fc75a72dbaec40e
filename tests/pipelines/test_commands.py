import json
import shutil
import subprocess
import sys

import pytest

from pipelines.demo import provide_demo
from railplan.demo import write_demo
from railplan.errors import BadInput
from railplan.project.scaffold import create_project
from tests.branch_line import retime_red, with_settings
from tests.projects import build_and_publish, published


def version(project, model, line):
    return published(
        project, "SELECT version_id FROM versions WHERE is_latest AND model = ? AND line = ?", model, line
    )[0][0]


def test_help_imports_nothing_heavy():
    heavy = "{'dagster', 'duckdb', 'numpy', 'pydantic', 'rich'}"
    check = f"import sys, pipelines.cli; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "[]\n"


def test_diff_names_the_files_settings_and_trains_that_changed(branch, command):
    before = version(branch, "current", "red")
    retime_red(branch)
    build_and_publish(with_settings(branch, "[scenarios]\nhistory_days = 400"), "timetable_conflicts")
    status, text = command("diff", branch.root, before, version(branch, "current", "red"))
    assert status == 0
    assert "changed data/timetable/red.csv" in text and "blue.csv" not in text
    assert "scenarios.history_days: default -> 400" in text
    assert "T1  arrives 08:20 -> 08:22; retimed at 2 of 3 stations, by up to 120 s" in text
    assert "Trains (0 differ, 2 the same)" in command("diff", branch.root, before, before)[1]


def test_versions_shows_which_is_approved(branch, command):
    robust = version(branch, "robust", "blue")
    assert command("approve", branch.root, "robust")[0] == 0
    listed = command("versions", branch.root)[1].splitlines()
    assert len(listed) == 4 and [line.split()[0] for line in listed if "latest, approved" in line] == [robust]


def test_rerun_needs_only_the_stored_version(branch, command):
    for folder in (branch.data, branch.state):
        shutil.rmtree(folder)
    assert command("rerun", branch.root, "robust")[1].endswith("solving it again gives the same plan.\n")
    assert "passes the check again" in command("rerun", branch.root, version(branch, "current", "red"))[1]


def test_rerun_fails_on_a_plan_that_was_changed(branch, command):
    path = branch.output / "versions" / version(branch, "robust", "blue") / "plan.json"
    plan = json.loads(path.read_bytes())
    plan["trains"][0]["depart"][1] += 1
    path.write_text(json.dumps(plan))
    status, text = command("rerun", branch.root, "robust")
    assert status == 1 and "does not match" in text and "trains: 1 of 2 differ" in text


def test_a_project_without_data_says_what_to_put_where(tmp_path, command):
    create_project(tmp_path)
    status, text = command("run", "--refresh", tmp_path)
    assert status == 2 and "running_times/  logs of planned and actual times" in text
    assert not (tmp_path / "output").exists()


def test_mistakes_get_a_message(branch, command):
    assert command("rerun", branch.root, "robust-nothing") == (
        2,
        f"{branch.root} has no version 'robust-nothing'. `railplan versions` lists them\n",
    )
    status, text = command("init", branch.root / "railplan.toml" / "inside")
    assert status == 2 and "Not a directory" in text


def test_the_demo_is_written_once_and_never_over_another_project(branch, tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines.demo.write_demo", lambda root: write_demo(root, parts=["metro"]))
    provide_demo(demo := tmp_path / "demo")
    (demo / "data" / "notes.txt").touch()
    provide_demo(demo)
    assert sorted(path.name for path in demo.iterdir()) == ["data", "railplan.toml"]
    with pytest.raises(BadInput, match="holds another project"):
        provide_demo(branch.root)
    (branch.root / "railplan.toml").unlink()
    with pytest.raises(BadInput, match="holds files"):
        provide_demo(branch.root)


def test_the_list_of_commands_cuts_no_description_short(command):
    status, printed = command("--help")
    assert status == 0 and "dashboard" in printed and "...\n" not in printed.partition("Commands:")[2]
