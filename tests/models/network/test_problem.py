import json
from pathlib import Path

import numpy as np
import pytest

import railplan
from railplan.errors import BadInput
from railplan.files.digests import digest
from railplan.models import files
from railplan.models.network.instances import two_way_line
from railplan.models.network.matrix import Matrix
from railplan.models.network.problem import NetworkProblem
from tests.models.network.strategies import path, railway

LINE = railway(("ABC", path("up", 0, 300, 360, 660)), ("CB", path("down", 700, 1000)))
UP, DOWN = json.loads(LINE.model_dump_json())["trains"]
DAY = {"probability": [1], "start_delay": [[0, 0]], "run": [[300] * 5]}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sections": [{"between": ["A", "B"]}]}, "train up runs from B to C, but no section joins them"),
        ({"sections": [{"between": ["A", "B"]}, {"between": ["B", "A"]}]}, "section A - B is given twice"),
        ({"sections": [{"between": ["A", "Z"]}]}, "section A - Z: Z is not one of the stations"),
        ({"trains": [{**UP, "max_run": [300, 200]}, DOWN]}, r"trains\[up\]: max_run is below min_run from B to C"),
        ({"trains": [{**UP, "min_dwell": [0]}, DOWN]}, r"trains\[up\]: min_dwell has 1 values but needs 3"),
        ({"trains": [{**UP, "windows": [{"stop": 1, "earliest": 60, "latest": 0}]}, DOWN]}, "before earliest .* at B"),
        ({"trains": [{**UP, "pattern": "P"}, {**DOWN, "pattern": "P"}]}, "up and down share pattern P but not their"),
        ({"links": [{"arriving": "up", "departing": "X", "least": 0}]}, "turn-round from up to X: X is not one of"),
        ({"links": [{"arriving": "up", "departing": "down", "least": 0, "departing_stop": 1}]}, "down does not depart"),
        ({"reference": None}, "train up: without earliest, it needs a reference"),
        ({"scenarios": {**DAY, "run": [[300] * 4]}}, "a row of run has 4 values but needs 5"),
        ({"scenarios": {**DAY, "run": [[0, 0, 0, -1, 0]]}}, "scenario 1, train down: run is negative"),
        ({"scenarios": {**DAY, "run": [[0.5] * 5]}}, "scenarios.run: must be rows of whole seconds"),
        ({"scenarios": {**DAY, "run": [[1], [1, 2]]}}, "scenarios.run: must have rows of equal length"),
        ({"scenarios": {**DAY, "run": {"rows": 1, "columns": 5, "packed": "AAAA"}}}, "does not hold 1 rows of 5"),
        ({"scenarios": {**DAY, "run": {"rows": 10**6, "columns": 10**6, "packed": ""}}}, "must have from 1 to"),
    ],
)
def test_a_problem_that_contradicts_itself_is_refused_by_name(fields, message):
    with pytest.raises(BadInput, match=message):
        files.validated(NetworkProblem, json.loads(LINE.model_dump_json()) | fields)


@pytest.mark.parametrize(("days", "packed"), [(2, False), (400, True)])
def test_a_problem_comes_back_from_its_file_with_the_same_digest(tmp_path, days, packed):
    files.write(problem := two_way_line(0, 6, 8, days), file := tmp_path / "problem.json")
    assert ('"packed"' in file.read_text()) == packed
    assert (again := files.read_problem(file)) == problem
    assert digest(again) == digest(problem)


def test_a_matrix_cannot_be_changed_through_the_array_that_made_it():
    matrix = Matrix(values := np.zeros((1, 2), np.int32))
    values[0, 0] = 5
    assert matrix.values.tolist() == [[0, 0]]


def test_the_manuals_example_is_solved_and_checked_from_its_file(tmp_path):
    page = (Path(railplan.__file__).parent.parent / "docs" / "problem-files.md").read_text()
    (file := tmp_path / "problem.json").write_text(
        page.split("## Network problems")[1].split("```")[1].removeprefix("json")
    )
    problem = railplan.read_problem(file)
    railplan.write(railplan.solve(problem), out := tmp_path / "plan.json")
    assert railplan.check(problem, railplan.read_plan(out, problem)) == (pytest.approx(360 + 3 * 10 + 300), [])
