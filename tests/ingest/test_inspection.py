import tomllib

import pytest

from railplan.errors import BadInput
from railplan.ingest.inspection import inspect_file
from railplan.settings import Settings
from tests.ingest.samples import stored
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
