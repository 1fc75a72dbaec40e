import tomllib

import pytest

from railplan.errors import BadInput
from railplan.ingest.inspection import inspect_file
from railplan.settings import Settings
from tests.ingest.samples import read, stored
from tests.ingest.shapes import SHAPES
from tests.projects import build, make_project


def _inspected(path, **options):
    lines, refusal = [], ""
    try:
        lines.extend(inspect_file(path, **options))
    except BadInput as error:
        refusal = str(error)
    return "\n".join(lines), refusal


def test_it_says_how_a_file_is_read_and_what_is_rejected(tmp_path):
    rows = "".join(f"1403/02/31;{hour}:00;تهران;5\n" for hour in range(8, 14)) + "1404/12/30;08:00;تهران;5\n"
    (tmp_path / "a.csv").write_bytes(f"Report\nDate;Period start;Station;Entries\n{rows}".encode("cp1256"))
    text, refusal = _inspected(tmp_path / "a.csv")
    words = " ".join(text.split())
    assert not refusal
    for fact in ("kind: counts", "encoding: cp1256", "delimiter: ;", "header row: 2", "calendar: jalali"):
        assert fact in words
    assert "7 read = 6 used + 1 rejected" in words
    assert "3 2024-05-20 08:00 تهران 5" in words
    assert "unreadable_service_date first in row 9: '1404/12/30'" in words


def test_its_mapping_can_be_pasted(tmp_path):
    project = make_project(tmp_path, {"network/n [1].csv": "Line,No,Halt\n4,1,Azadi\n"})
    text, refusal = _inspected(project.data / "network/n [1].csv")
    assert "no column for station" in refusal
    mapping = text[text.index("[[source]]") :]
    assert Settings.model_validate(tomllib.loads(mapping)).source[0].kind == "network"
    (tmp_path / "railplan.toml").write_text(mapping)
    project = project.open(tmp_path)
    assert build(project, "network_stations") == []
    assert stored(project, "network_stations", "line", "station") == [("4", "Azadi")]


@pytest.mark.parametrize("header", ["card,time,station,action\n", "pan,when,where,what\n", ""])
def test_it_shows_no_card_id(tmp_path, header):
    (tmp_path / "a.csv").write_text(header + "SECRET,2024-05-20 08:00,A,entry\n" * 3)
    text, refusal = _inspected(tmp_path / "a.csv")
    assert "[[source]]" in text
    assert "SECRET" not in text + refusal


@pytest.mark.parametrize("shape", ["Swiss actual data", "Rijden de Treinen", "headers that say nothing", "events"])
def test_the_offered_mapping_was_tried_and_reads_the_same_rows(tmp_path, shape):
    (tmp_path / "a.csv").write_text(SHAPES[shape])
    text, _ = _inspected(tmp_path / "a.csv", kind="running_times")
    [source] = tomllib.loads(text[text.index("\n[[source]]") :])["source"]
    used, _ = read(tmp_path, SHAPES[shape], **{name: one for name, one in source.items() if name != "files"})
    assert used == read(tmp_path, SHAPES[shape], "running_times")[0] and f"# Tried: it uses {len(used)} of" in text


def test_it_says_what_a_mapping_loses(tmp_path):
    log = "date,train,station,t1,t2,t3,t4\n2025-02-11,1,A,,08:00,,08:00\n2025-02-11,1,B,08:20,,08:21 (+1),\n"
    columns = 'planned_departure = "t2", actual_arrival = "t3", actual_departure = "t4"'
    settings = f'[[source]]\nfiles = "data/running_times/a.csv"\ncolumns = {{ {columns} }}\n'
    path = make_project(tmp_path, {"running_times/a.csv": log}, settings).data / "running_times/a.csv"
    text, _ = _inspected(path)
    assert "# 1 rows have an actual time but no planned one" in text and "the first is B in row 3" in text
    assert "# It does not read the times in t1." in text
    (tmp_path / "railplan.toml").write_text(settings.replace("{ ", '{ planned_arrival = "t1", '))
    assert "`+1` after a time means the next day" in _inspected(path)[0]


def test_an_incomplete_mapping_is_called_so(tmp_path):
    (tmp_path / "a.csv").write_text(",station,entries\nx,A,5\n")
    text, _ = _inspected(tmp_path / "a.csv", kind="counts")
    assert "not complete: with it the file has no column for service_date" in text and "map it by this number" in text
