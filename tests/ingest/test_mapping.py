"""Other columns and layouts, by `[[source]]`."""

import datetime as dt

import pytest

from railplan.errors import BadInput
from tests.ingest.samples import cells, column, read, workbook

DAY = dt.date(2024, 5, 20)


def test_fields_from_parts_alternatives_and_constants(tmp_path):
    columns = {
        "service_date": {"column": "id", "pattern": r"^\d{8}"},
        "train": "id",
        "station": {"column": "at", "values": {"liv st": "London"}},
        "planned_arrival": ["public", "working"],
        "actual_arrival": {"column": "seen", "unit": "seconds"},
        "cancelled": {"column": "code", "filled": True},
        "line": {"value": 4},
    }
    content = "id,at,public,working,seen,code\n2024052077,LIVST,08:00,07:59,28860,\n2024052077,Diss,,09:00,,588\n"
    assert column(read(tmp_path, content, "running_times", columns=columns)[0], *columns) == [
        (DAY, "2024052077", "London", 28800, 28860, False, "4"),
        (DAY, "2024052077", "Diss", 32400, None, True, "4"),
    ]


def test_a_date_and_a_time_together_in_another_zone_with_rows_left_out(tmp_path):
    content = "c,d,t,s,a,mode\n1,05/20/2024,05:00,A,I,Metro\n2,05/20/2024,bad,,,bus\n"
    columns = {
        "card": "c",
        "time": {"join": ["d", "t"]},
        "station": "s",
        "action": {"column": "a", "values": {"I": "entry"}},
    }
    settings = {"project": {"time_zone": "Asia/Tehran"}}
    used, rejected = read(tmp_path, content, "taps", settings, columns=columns, keep={"mode": "metro"}, time_zone="UTC")
    assert column(used, "time", "action") == [(dt.datetime(2024, 5, 20, 8, 30), "entry")]
    assert column(rejected, "row", "reason") == [(3, "filtered_out")]


def test_hours_across_for_two_fields(tmp_path):
    content = "month,station,04 in,04 out,05 in,05 out,Total in\n202405,A,1,2,3,,4\n202405,Total,1,2,,,1\n"
    columns = {
        "service_date": {"column": "month", "unit": "month"},
        "period_start": {"take": "header", "unit": "hours"},
        "entries": {"across": r"(\d+) in"},
        "exits": {"across": r"(\d+) out"},
    }
    used, rejected = read(tmp_path, content, "counts", columns=columns)
    assert column(used, "row", *columns) == [
        (2, DAY.replace(day=1), 14400, 1, 2),
        (2, DAY.replace(day=1), 18000, 3, None),
    ]
    assert column(rejected, "reason") == ["totals_row"]


def test_a_matrix_on_each_sheet_named_by_its_date(tmp_path):
    matrix = cells("from,A,B,Total\nA,,5,5\nB,7,-,7\n")
    columns = {
        "service_date": {"take": "sheet"},
        "origin": "from",
        "destination": {"take": "header"},
        "passengers": {"across": "."},
    }
    content = workbook({"1403-02-31": matrix, "Summary": matrix})
    used, _ = read(tmp_path, content, "od", columns=columns, sheet="14*")
    assert column(used, *columns) == [(DAY, "A", "B", 5), (DAY, "B", "A", 7)]


def test_no_header_filled_down_and_scaled(tmp_path):
    columns = {"line": {"column": "1", "fill_down": True}, "station": "2", "km": {"column": "3", "scale": 1.5}}
    used, _ = read(tmp_path, "East,A,0\n,B,2\n", "network", columns=columns, header_row=0)
    assert column(used, "row", *columns) == [(1, "East", "A", 0), (2, "East", "B", 3)]


def test_the_date_of_zoned_timestamps_is_the_local_one(tmp_path):
    content = "time_period_start,station,entries\n2024-05-19T22:00:00Z,A,1\n"
    used, _ = read(tmp_path, content, "counts", {"project": {"time_zone": "Australia/Sydney"}})
    assert column(used, "service_date", "period_start") == [(DAY, 8 * 3600)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"columns": {"km": "miles"}}, "no column 'miles'"),
        ({"columns": {"staton": "station"}}, "did you mean 'station'"),
        ({"columns": {"km": {"across": "H"}}}, "no header that matches"),
        ({"keep": {"mode": "metro"}}, "no column 'mode'"),
        ({"header_row": 9}, "no row 9"),
    ],
)
def test_a_mapping_that_does_not_fit_says_why(tmp_path, source, message):
    with pytest.raises(BadInput, match=message):
        read(tmp_path, "line,station\nEast,A\n", "network", **source)
