"""A file gives the same rows however it was saved, or a message that says what settles it."""

import csv
import datetime as dt
import re

import pyarrow as pa
import pytest

from railplan.errors import BadInput
from railplan.ingest import containers
from tests.ingest.samples import cells, column, delimited, gzipped, parquet, read, workbook, zipped
from tests.logs import LOG_HEADER

SAMPLES = {
    "running_times": LOG_HEADER
    + "2024-05-20,101,تهران,,23:50,,23:52\n2024-05-20,101,گرمسار,00:20,00:25,00:23,\n2024-05-03,12A,سمنان,25:30,,,\n",
    "timetable": "service_date,train,station,planned_arrival,planned_departure\n"
    "2024-05-20,7,تهران,,08:00\n2024-05-03,7,سمنان,13:30,\n",
    "network": "line,sequence,station,km,prayer_room\nEast,1,تهران,0,yes\nEast,2,سمنان,1228.5,no\n",
    "counts": "service_date,period_start,station,entries\n2024-05-20,08:00,تهران,12\n2024-05-03,09:00,سمنان,0\n",
    "od": "service_date,period_start,origin,destination,passengers\n2024-05-20,08:00,تهران,سمنان,2.5\n",
    "taps": "card,time,station,action\n0012,2024-05-20 08:00:10,تهران,entry\nA7,2024-05-03 18:00:00,سمنان,exit\n",
}
JALALI = {"2024-05-20": "1403/02/31", "2024-05-03": "1403/2/14"}
ISO_DATE = r"(\d{4})-(\d\d)-(\d\d)"


def _with_titles(text):
    header, *rows = cells(text)
    return delimited(
        [["Monthly report, East"], [], ["Printed: today"], header, rows[0], [""] * len(header), *rows[1:], []]
    )


def _shouted_header(text):
    header, body = text.split("\n", 1)
    return header.upper().replace("_", " ").replace(",", " , ") + "\n" + body


SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16-be with a mark": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "cp1256": lambda text: text.encode("cp1256"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared delimiter": lambda text: "sep=|\n" + text.replace(",", "|"),
    "quoted": lambda text: delimited(cells(text), quoting=csv.QUOTE_ALL),
    "padded": lambda text: text.replace(",", " , "),
    "trailing delimiters": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
    "trailing cells left out": lambda text: re.sub(",+\n", "\n", text),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "mixed line ends": lambda text: text.replace("\n", "\r", 1).replace("\n", "\r\n", 1).rstrip() + "\x1a",
    "titles and empty rows": _with_titles,
    "totals": lambda text: text + "Total" + "," * text.split("\n")[0].count(",") + "99\n",
    "header repeated": lambda text: text + text.split("\n")[0],
    "header case and spacing": _shouted_header,
    "NULL": lambda text: re.sub(r",(?=[,\n])", ",NULL", text),
    "dashes": lambda text: re.sub(r",(?=[,\n])", ",-", text),
    "Persian digits": lambda text: text.translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")),
    "Jalali": lambda text: re.sub(ISO_DATE, lambda date: JALALI[date[0]], text),
    "day first": lambda text: re.sub(ISO_DATE, r"\3/\2/\1", text),
    "month first": lambda text: re.sub(ISO_DATE, r"\2/\3/\1", text),
    "gzip": gzipped,
    "zip": lambda text: zipped({"export/a.csv": text, "__MACOSX/._a.csv": "x", "README.txt": "Read me"}),
    "workbook": lambda text: workbook({"Notes": [["By"], ["us"]], "Data": cells(_with_titles(text))}),
    "zipped workbook": lambda text: zipped({"a.xlsx": workbook({"Data": cells(text)})}),
    "Parquet": lambda text: parquet({name: values for name, *values in zip(*cells(text), strict=True)}),
}


def _content(rows):
    return [{name: value for name, value in row.items() if name not in ("file", "row")} for row in rows]


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("way", SAVED_AS)
def test_a_saved_variant_gives_the_clean_rows(tmp_path, kind, way):
    clean, _ = read(tmp_path, SAMPLES[kind], kind)
    used, rejected = read(tmp_path, SAVED_AS[way](SAMPLES[kind]), kind)
    assert len(clean) == SAMPLES[kind].count("\n") - 1
    assert _content(used) == _content(clean)
    assert column(rejected, "reason") == {"totals": ["totals_row"], "header repeated": ["repeated_header"]}.get(way, [])


@pytest.mark.parametrize(("name", "encoding"), [("Köln-Süd", "cp1252"), ("Orléans", "cp1252"), ("서울역", "cp949")])
def test_legacy_code_pages_are_told_apart(tmp_path, name, encoding):
    assert column(read(tmp_path, f"line,station\n1,{name}\n".encode(encoding), "network")[0], "station") == [name]


def test_an_unknown_code_page_needs_its_setting(tmp_path):
    content = "line,station\n1,Москва Казанская\n".encode("cp1251")
    with pytest.raises(BadInput, match="`encoding`"):
        read(tmp_path, content, "network")
    assert column(read(tmp_path, content, "network", encoding="cp1251")[0], "station") == ["Москва Казанская"]


@pytest.mark.parametrize("chunk_bytes", [97, 128, 1 << 20])
def test_rows_keep_their_numbers_across_blocks(tmp_path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(containers, "CHUNK_BYTES", chunk_bytes)
    rows = [["Title"], ["line", "station", "km"], *(["L", f"S{row}", row] for row in range(3, 60))]
    rows[19], rows[29], rows[39] = [], ["L", "Two\nlines", 30], ["L", "Stray", "comma", 40]
    rows[49], rows[54] = ["L", "Köln", 50], ["L", "Far", "far"]
    used, rejected = read(tmp_path, delimited(rows, end="\r\n").encode("cp1252"), "network")
    assert column(used, "row") == column(used, "km") == [row for row in range(3, 60) if row not in (20, 40, 55)]
    assert {"Two lines", "Köln"} < set(column(used, "station"))
    assert column(rejected, "row", "reason", "detail") == [(40, "too_many_cells", None), (55, "unreadable_km", "far")]


@pytest.mark.parametrize("chunk_bytes", [64, 1 << 20])
def test_an_undecodable_line_is_named_after_any_amount_of_ascii(tmp_path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(containers, "CHUNK_BYTES", chunk_bytes)
    content = b"line,station\n" + b"L,Plain\n" * 40 + "L,Köln\n".encode() * 20 + b"L,K\xf6ln\n"
    with pytest.raises(BadInput, match="line 62 is not utf-8"):
        read(tmp_path, content, "network", encoding="utf-8")


def test_a_workbooks_own_dates_times_and_numbers(tmp_path):
    day, time = (dt.date(2024, 5, 20), "dd/mm/yyyy"), "hh:mm"
    rows = [
        [day, 101, "A", "", (0.0, time), "", (dt.datetime(2024, 5, 20, 0, 1), "yyyy-mm-dd hh:mm")],
        [
            "",
            "",
            "B",
            (25.5 / 24, "[h]:mm"),
            (25.5 / 24, time),
            (1.0, time),
            (dt.datetime(2024, 5, 21), "yyyy-mm-dd hh:mm"),
        ],
        [day, "12A", "C", (8.5 / 24 - 1e-12, time), 8.6 / 24, "", ""],
    ]
    used, _ = read(tmp_path, workbook({"Log": cells(LOG_HEADER) + rows}, merged=["A2:A3", "B2:B3"]), "running_times")
    assert column(used, *cells(LOG_HEADER)[0][1:]) == [
        ("101", "A", None, 0, None, 60),
        ("101", "B", 91800, 91800, 86400, 86400),
        ("12A", "C", 30600, 30960, None, None),
    ]
    assert set(column(used, "service_date")) == {dt.date(2024, 5, 20)}


def test_parquets_own_types(tmp_path):
    columns = {
        "service_date": [dt.date(2024, 5, 20)],
        "train": [101],
        "station": pa.array(["A"]).dictionary_encode(),
        "planned_arrival": [dt.time(8, 0)],
        "planned_departure": [dt.timedelta(hours=25)],
        "actual_arrival": [dt.datetime(2024, 5, 20, 4, 31, tzinfo=dt.UTC)],
        "actual_departure": pa.nulls(1),
        "tags": [[1, 2]],
    }
    used, _ = read(tmp_path, parquet(columns), "running_times", {"project": {"time_zone": "Asia/Tehran"}})
    assert column(used, *list(columns)[:-1]) == [(dt.date(2024, 5, 20), "101", "A", 28800, 90000, 28860, None)]


def _taps(*times):
    return "card;time;station;action\n" + "".join(f"1;{time};A;entry\n" for time in times)


@pytest.mark.parametrize(
    "text",
    [
        "2024-05-20T18:30",
        "2024-05-20 18:30:00.250",
        "2024-05-20T15:00:00Z",
        "2024-05-20 10:00:00-05:00",
        "2024-05-20 16:00:00 GMT+1",
        "1403-02-31 18:30:00",
        "۱۴۰۳/۰۲/۳۱ - ۰۶:۳۰ ب.ظ",
        "18:30 1403/02/31",
        "5/20/2024 6:30:00 PM",
        "20240520183000",
        "45432.7708333333",
    ],
)
def test_usual_spellings_of_a_timestamp(tmp_path, text):
    used, _ = read(tmp_path, _taps(text), "taps", {"project": {"time_zone": "Asia/Tehran"}})
    assert column(used, "time") == [dt.datetime(2024, 5, 20, 18, 30)]


def test_without_a_zone_of_its_own_a_project_keeps_the_files_clock(tmp_path):
    assert column(read(tmp_path, _taps("2024-05-20T18:30+03:30"), "taps")[0], "time") == [
        dt.datetime(2024, 5, 20, 18, 30)
    ]


def _counts(*rows):
    return "service_date;period_start;station;entries\n" + "".join(f"{d};{t};A;{n}\n" for d, t, n in rows)


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (_counts(("01/02/2024", "08:00", 1)), "date_order"),
        (_counts(("13/02/2024", "08:00", 1), ("02/13/2024", "08:00", 1)), "more than one order"),
        (_counts(("2024-02-05", "08:00", 1), ("13/05/2024", "08:00", 1)), "swapped"),
        (_counts(("03/02/31", "08:00", 1)), "calendar"),
        (_counts(("2024-05-20", "08:00", "1,234")), "`decimal`"),
        (_counts(("2024-05-20", "830", 1)), "`unit`"),
        (_counts(("2024-05-20", "0.25", 1)), "`unit`"),
        (_counts(("2024-05-20", "08:00", '"1'), ("2024-05-21", "08:00", 1)), "row 2 opens a quotation mark"),
        (_counts(("2024-05-20", "8 o'clock", 1)), "no row of it can be used: 1 unreadable_period_start"),
        (_counts(), "a header but no rows"),
        (_counts().replace("entries", "entries;Entries"), "2 columns named"),
        (_counts().replace("station", "place"), "no column for station"),
        ("<html><table><tr><td>1</td></tr></table></html>", "HTML"),
        ("", "empty"),
        (_counts(("2024-05-20", "08:00", '"1'), ("2024-05-21", "08:00", '1"')), "swallows the rows after it"),
        (_counts(("2024-05-20", "08:00", 1)) + _counts().replace("entries", "exits"), "row 3 is a second header"),
        (gzipped(_counts(("2024-05-20", "08:00", 1)))[:-12], "cut short"),
        (workbook({"A": cells(SAMPLES["counts"])})[:-40], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(tmp_path, content, setting):
    with pytest.raises(BadInput, match=setting):
        read(tmp_path, content, "counts")


def test_the_rest_of_a_file_or_a_setting_settles_a_value(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "CHUNK_BYTES", 80)
    early = ("01/02/2024", "0830", "1.234")
    expected = (dt.date(2024, 2, 1), 30600, 1234)
    names = ("service_date", "period_start", "entries")
    assert (
        column(read(tmp_path, _counts(*[early] * 5, ("13/02/2024", "1000", "2,5")), "counts")[0], *names)[0] == expected
    )
    assert column(read(tmp_path, _counts(early), "counts", date_order="dmy", decimal=",")[0], *names) == [expected]


def test_thousands_marks_beside_small_numbers(tmp_path):
    content = 'service_date,hour,station,entries\n2024-05-20,8,A,"1,200"\n2024-05-20,9,A,15\n'
    assert column(read(tmp_path, content, "counts")[0], "period_start", "entries") == [(28800, 1200), (32400, 15)]


def test_a_databases_day_zero_is_not_the_next_day(tmp_path):
    used, _ = read(tmp_path, _counts(("2024-05-20", "1900-01-01 08:00:00.000", 1)), "counts")
    assert column(used, "period_start") == [28800]


def test_what_a_spreadsheet_destroyed_is_rejected(tmp_path):
    rows = "2024-05-20,2.01809E+14,A,08:00,,,\n2024-05-20,1,A,05:30.0,,,\n2024-05-20,1.0,NA,01/01/1900 01:30,,,\n"
    used, rejected = read(tmp_path, LOG_HEADER + rows, "running_times", max_rejected_share=1)
    assert column(used, "train", "station", "planned_arrival") == [("1", "NA", 91800)]
    assert column(rejected, "reason") == ["train_damaged_by_spreadsheet", "unreadable_planned_arrival"]


@pytest.mark.parametrize(
    ("setting", "pack"),
    [
        ("max_file_mb", str),
        ("max_unpacked_mb", gzipped),
        ("max_unpacked_mb", lambda text: zipped({"a.csv": text})),
        ("max_workbook_mb", lambda text: workbook({"A": cells(text)})),
    ],
)
def test_sizes_past_the_limits_are_refused(tmp_path, setting, pack):
    with pytest.raises(BadInput, match=setting):
        read(tmp_path, pack("line,station\n" + "L,A\n" * 500), "network", {"input": {setting: 0.001}})


@pytest.mark.parametrize("date_1904", [False, True])
def test_times_past_midnight_in_both_of_excels_date_systems(tmp_path, date_1904):
    rows = [["train", "station", "departure"], *(["1", "A", (hours / 24, "hh:mm")] for hours in (23, 24, 25.5))]
    used, _ = read(tmp_path, workbook({"Night": rows}, date_1904=date_1904), "timetable")
    assert column(used, "planned_departure") == [82_800, 86_400, 91_800]
