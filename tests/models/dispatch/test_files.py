import gzip
import json
import subprocess
import sys

import pytest

import railplan
from railplan.errors import BadInput
from tests.models.dispatch.lines import head_on, operation, train


def displib():
    trains = [train(operation(), operation("s", 10)) for _ in range(2)]
    return {"trains": trains, "objective": [{"type": "op_delay", "train": 1, "operation": 2, "coeff": 1}]}


@pytest.mark.parametrize("name", ["solution.json", "solution.json.gz"])
def test_a_displib_problem_gets_a_solution_with_displibs_keys_alone(tmp_path, name):
    (tmp_path / "p.json.gz").write_bytes(gzip.compress(json.dumps(displib()).encode()))
    problem = railplan.read_problem(tmp_path / "p.json.gz")
    railplan.write(railplan.solve(problem), tmp_path / name)
    railplan.write(problem, tmp_path / "again.json")

    solution = json.loads((gzip.decompress if name.endswith(".gz") else bytes)((tmp_path / name).read_bytes()))
    assert solution.keys() == {"objective_value", "events"}
    assert solution["events"][0].keys() == {"time", "train", "operation"}
    assert railplan.check(problem, railplan.read_plan(tmp_path / name, problem)) == (10, [])
    assert json.loads((tmp_path / "again.json").read_bytes()).keys() == {"trains", "objective"}


def test_a_problem_that_names_its_model_keeps_the_status_and_bound_of_its_plan(tmp_path):
    railplan.write(head_on(2), tmp_path / "p.json")
    problem = railplan.read_problem(tmp_path / "p.json")
    railplan.write(plan := railplan.solve(problem), tmp_path / "plan.json")
    assert problem == head_on(2)
    assert railplan.read_plan(tmp_path / "plan.json", problem) == plan
    assert (plan.status, plan.bound) == ("optimal", 40)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"min_duration": -1}, "train 1, operation 1, min_duration: input should be greater than or equal to 0"),
        ({"start_lb": 1.5}, "train 1, operation 1, start_lb: input should be a valid integer, not 1.5"),
        ({"duration": 3}, "train 1, operation 1, duration: is not a known name"),
        ({"resources": [{"release_time": 1}]}, r"train 1, operation 1, resources\[0\], resource: is required"),
        ({"successors": [0]}, "train 1, operation 1: successor 0 is not a later operation"),
        ({"successors": [7]}, "train 1, operation 1: successor 7 does not exist"),
        ({"successors": []}, "train 1, operation 1: it has no successors"),
    ],
)
def test_a_malformed_operation_is_named_with_its_cause(tmp_path, change, message):
    given = displib()
    given["trains"][1][1] |= change
    (tmp_path / "p.json").write_text(json.dumps(given))
    with pytest.raises(BadInput, match=f"p.json: {message}"):
        railplan.read_problem(tmp_path / "p.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objective": [{"train": 2, "operation": 0}]}, "objective component 0: there is no train 2"),
        ({"objective": [{"train": 1, "operation": 3}]}, "objective component 0: train 1 has no operation 3"),
        ({"objective": [{"train": 1}]}, "objective component 0, operation: is required"),
        ({"trains": [[]]}, "train 0 has no operations"),
        ({"trains": [[{"successors": [2]}] * 2 + [{"successors": []}]]}, "train 0, operation 1: no operation leads"),
    ],
)
def test_a_malformed_problem_is_named_with_its_cause(tmp_path, change, message):
    (tmp_path / "p.json").write_text(json.dumps(displib() | change))
    with pytest.raises(BadInput, match=message):
        railplan.read_problem(tmp_path / "p.json")


def test_a_gzip_file_that_is_cut_off_is_refused(tmp_path):
    (tmp_path / "p.json.gz").write_bytes(gzip.compress(json.dumps(displib()).encode())[:-12])
    with pytest.raises(BadInput, match="damaged or incomplete"):
        railplan.read_problem(tmp_path / "p.json.gz")


@pytest.mark.parametrize(("name", "best"), [("smi_headway_5", 869), ("nor1_critical_7", 4137), ("swi_1", 0)])
def test_published_optima_are_proved_and_the_referee_accepts_them(reference_folder, tmp_path, name, best):
    packed, files = (
        reference_folder / "data" / "displib" / f"{name}.json.gz",
        [tmp_path / "p.json", tmp_path / "s.json"],
    )
    plan = railplan.solve(railplan.read_problem(packed))
    files[0].write_bytes(gzip.decompress(packed.read_bytes()))
    railplan.write(plan, files[1])
    subprocess.run([sys.executable, reference_folder / "displib_referee.py", *files], check=True)
    assert (plan.status, plan.objective) == ("optimal", best)
