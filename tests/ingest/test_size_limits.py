import json

import pytest

from railplan.errors import BadInput
from railplan.lines import timetable
from railplan.models.files import read_problem
from tests.ingest.feeds import FEED, in_folder
from tests.projects import build, make_project

SCENARIO = {"probability": 0, "start_delay": [0], "run": [[1]]}
TRAIN = {"id": "1", "origin": "A", "earliest": 0, "min_run": [1], "max_run": [1], "min_dwell": [0, 0]}


@pytest.mark.parametrize(
    ("model", "field", "item", "limit"),
    [
        ("timetable", "trains", TRAIN, 5_000),
        ("sequence", "stations", {"id": "A"}, 2_000),
        ("robust", "scenarios", SCENARIO, 20_000),
        ("recovery", "stations", {"id": "A"}, 2_000),
        ("freight", "yards", {"id": "A", "wagon_cost": 1, "hours": 1, "capacity": 1}, 1_000),
    ],
)
def test_a_problem_past_a_limit_is_refused(tmp_path, model, field, item, limit):
    (path := tmp_path / "problem.json").write_text(json.dumps({"model": model, field: [item] * (limit + 1)}))
    with pytest.raises(BadInput, match=f"{field}: has {limit + 1:,}, and the limit is {limit:,}"):
        read_problem(path)


def test_a_line_past_a_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(timetable, "MOST_STATIONS", 2)
    [failure] = build(make_project(tmp_path, in_folder(FEED)), "scheduled_stops")
    assert failure.subject == "Red" and "over 3 stations; the limits are 5,000 and 2" in failure.message
