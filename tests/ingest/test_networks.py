import json

import pytest

from railplan.errors import BadInput
from railplan.warehouse.row_counts import rows_balance
from tests.ingest.samples import read, stored
from tests.projects import build, make_project

STATIONS = {
    "Birch": {"lines": [1, 2], "neighbours": ["Ash", "Cedar", "Spur", "Yew"], "names": {"fa": "توس"}},
    "Ash": {"lines": [1], "neighbours": ["Birch", "Alder"], "lat": 50.125},
    "Alder": {"lines": [1], "neighbours": ["Ash"]},
    "Spur": {"lines": [1], "neighbours": ["Birch"]},
    "Cedar": {"lines": [1], "neighbours": ["Birch", "Elm"]},
    "Elm": {"lines": [1], "neighbours": ["Cedar"]},
    "Yew": {"lines": [2], "neighbours": ["Birch"]},
}
MAPPING = """[[source]]
files = "data/network/*.json"
columns = { station = "key", local_name = "names.fa", line = { column = "lines", split = ";" } }
"""


def test_stations_that_name_their_neighbours_are_put_in_order(tmp_path):
    project = make_project(tmp_path, {"network/stations.json": json.dumps(STATIONS)}, MAPPING)
    assert build(project, "network_stations") == rows_balance(project) == []
    assert stored(project, "network_stations", "line", "station", "local_name", "latitude") == [
        ("1", "Alder", None, None),
        ("1", "Ash", None, 50.125),
        ("1", "Birch", "توس", None),
        ("1", "Cedar", None, None),
        ("1", "Elm", None, None),
        ("2", "Birch", "توس", None),
        ("2", "Yew", None, None),
    ]
    assert stored(project, "rejected_rows", "row", "reason") == [(5, "off_the_main_route")]


def test_a_ring_is_followed_all_the_way_round(tmp_path):
    ring = "line,station,neighbours\nO,A,B;D\nO,C,B;D\nO,B,A;C\nO,D,A;C\n"
    project = make_project(tmp_path, {"network/ring.csv": ring})
    assert build(project, "network_stations") == []
    assert stored(project, "network_stations", "station") == list("ABCD")


@pytest.mark.parametrize(("text", "message"), [('{"count": 3}', "neither a list"), ('[{"line": ', "is not JSON")])
def test_json_that_is_no_table_is_refused(tmp_path, text, message):
    with pytest.raises(BadInput, match=message):
        read(tmp_path, text, "network")


def test_the_network_in_order_with_its_faults_set_aside(tmp_path):
    text = "line,sequence,station,km_to_next\nEast,30,C,\nEast,10,A,1.5\nEast,20,B,2\nEast,20,X,2\neast,30,C,\n"
    project = make_project(tmp_path, {"network/n.csv": text})
    assert build(project, "network_stations") == []
    assert stored(project, "network_stations", "sequence", "station", "km") == [
        (1, "A", 0),
        (2, "B", 1.5),
        (3, "C", 3.5),
    ]
    assert stored(project, "rejected_rows", "row", "reason") == [(2, "duplicate_row"), (5, "repeated_sequence")]
    told = " ".join(stored(project, "notices", "message"))
    assert "row 6 lists it again, and is used" in told and "(X on East; B has the same sequence)" in told
