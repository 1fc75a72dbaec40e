import io
import json
import struct

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from railplan.errors import BadInput
from railplan.ingest import workbooks
from railplan.lines import timetable
from railplan.models.files import read_problem
from tests.ingest.feeds import FEED, in_folder
from tests.ingest.samples import read, zipped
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


@pytest.mark.parametrize("cell", ["XFD300", "BZ30000"])
def test_a_stray_far_cell_is_named_before_its_sheet_is_opened(tmp_path, monkeypatch, cell):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        for name in ("Good", "Stray"):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["line", "station"])
            sheet.write_row(1, 0, ["Red", "Ash"])
            sheet.write(cell, "x" * (name == "Stray"), book.add_format({"bold": True}))
    assert len(read(tmp_path, content.getvalue(), "network", sheet="Good")[0]) == 1
    monkeypatch.delattr(workbooks, "CalamineWorkbook")
    with pytest.raises(BadInput, match=f"sheet Stray has 5 filled cells, but reaches as far as {cell};"):
        read(tmp_path, content.getvalue(), "network")


def binary_workbook(cells):
    def record(kind, content=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(content)]) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    rows = b"".join(
        record(0, struct.pack("<I13x", row)) + record(6, struct.pack("<I4x", column) + text(value))
        for (row, column), value in cells.items()
    )
    link = '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"/></Relationships>'
    members = {
        "[Content_Types].xml": "<Types/>",
        "xl/workbook.bin": record(156, bytes(8) + text("r1") + text("Red")) + record(144) + record(157),
        "xl/_rels/workbook.bin.rels": link,
        "xl/worksheets/sheet1.bin": record(148, bytes(16)) + record(145) + rows + record(146),
    }
    return zipped(members)


def test_a_stray_far_cell_in_a_binary_workbook(tmp_path, monkeypatch):
    cells = {(0, 0): "line", (0, 1): "station", (1, 0): "Red", (1, 1): "Ash"}
    assert read(tmp_path, binary_workbook(cells), "network")[0][0]["station"] == "Ash"
    monkeypatch.delattr(workbooks, "CalamineWorkbook")
    with pytest.raises(BadInput, match="sheet Red has 5 filled cells, but reaches as far as XFD1048576;"):
        read(tmp_path, binary_workbook(cells | {(1_048_575, 16_383): "x"}), "network")


def test_a_stray_far_cell_in_an_open_document(tmp_path):
    row = '<table:table-row table:number-rows-repeated="{}"><table:table-cell table:number-columns-repeated="49"/>{}'
    filled = '<table:table-cell office:value-type="string"/></table:table-row>'
    table = row.format(999_999, "</table:table-row>") + row.format(1, filled)
    content = zipped({"mimetype": "", "content.xml": f'<table:table table:name="A">{table}</table:table>'})
    with pytest.raises(BadInput, match="as far as AX1000000"):
        read(tmp_path, content, "network")


@pytest.mark.parametrize("first_rows", [0, 100])
def test_parquet_is_measured_by_what_it_unpacks_to(tmp_path, first_rows):
    names = pa.DictionaryArray.from_arrays([0] * first_rows + [1] * (20_000 - first_rows), ["Ash", "x" * 1_000_000])
    pq.write_table(pa.table({"line": names, "station": names}), content := io.BytesIO(), store_schema=False)
    assert content.tell() < 200_000
    with pytest.raises(BadInput, match="more than 1,000 MB, the limit `max_unpacked_mb`"):
        read(tmp_path, content.getvalue(), "network", {"input": {"max_unpacked_mb": 1000}})
