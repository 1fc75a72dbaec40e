import csv
import io
import shutil
import zipfile
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from pipelines.cli import app
from railplan.errors import BadInput
from railplan.notation.clock import DAY_S
from railplan.publish.export import files
from railplan.publish.export.files import FORMATS, export_version
from railplan.publish.export.stations import line_stations
from railplan.publish.export.timetables import GENERATED, STATION_TABLES, Stop, Train, read_timetable
from railplan.publish.export.workbook import write_workbook
from railplan.settings import Settings
from tests.ingest.samples import column, read
from tests.projects import build_and_publish, make_project, published

FORMULA = '=HYPERLINK("x")'
NETWORK = """line,station,km,latitude,longitude
Red,Ash,0,50.1,8.1
Red,قم,10,,
Red,"=HYPERLINK(""x"")",40,50.5,8.5
"""
TIMETABLE = """day_kind,train,station,arrival,departure,passes,unit
Sat-Wed,007,Ash,,08:00,no,u1
Sat-Wed,007,قم,08:10,08:11:30,no,u1
Sat-Wed,007,"=HYPERLINK(""x"")",08:40,,no,u1
Sat-Wed,<r>9</r>,Ash,,23:50,no,u1
Sat-Wed,<r>9</r>,قم,00:05,00:05,yes,u1
Sat-Wed,<r>9</r>,"=HYPERLINK(""x"")",01:30,,no,u1
"""
SETTINGS = '[project]\ncalendar = "jalali"\ngenerated = true\n[exports]\nvalid_from = "1405/01/01"\n'
STOPS = "train", "station", "planned_arrival", "planned_departure", "passes"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    data = {"network/red.csv": NETWORK, "timetable/red.csv": TIMETABLE}
    project = make_project(tmp_path_factory.mktemp("red"), data, SETTINGS)
    build_and_publish(project, "timetable_conflicts")
    return project


@pytest.fixture(scope="module")
def folder(project):
    [folder] = (project.output / "versions").iterdir()
    return folder


@pytest.fixture(scope="module")
def timetable(project, folder):
    tables = {name: [project.output / "tables" / f"{name}.parquet"] for name in STATION_TABLES}
    return read_timetable(folder, project.settings, tables)


def exported(timetable, name, tmp_path):
    FORMATS[name].write(timetable, path := tmp_path / FORMATS[name].file)
    return path


def member(path, name):
    with zipfile.ZipFile(path) as archive:
        return archive.read(name).decode()


def rows(path, name):
    return list(csv.DictReader(io.StringIO(member(path, name))))


def validator_errors(path):
    return [error.code for error in pytest.importorskip("gtfs_guru").validate(str(path), date="2026-04-01").errors()]


@pytest.mark.parametrize("file", ["gtfs.zip", "timetable.xlsx", "timetable.railml"])
def test_a_published_export_reads_back_to_the_same_times(project, folder, tmp_path, file):
    used, rejected = read(tmp_path, (folder / file).read_bytes(), "timetable")
    query = "SELECT train, station, arrive_s, depart_s, stop_kind = 'pass' FROM timetable ORDER BY arrive_s"
    assert (column(used, *STOPS), rejected) == (published(project, query), [])
    assert set(column(used, "line", "day_kind", "unit")) == {("Red", "Sat-Wed", "u1")}


def test_an_outside_validator_accepts_the_feed_and_not_a_broken_one(folder, timetable, tmp_path):
    assert validator_errors(folder / "gtfs.zip") == []
    backwards = timetable.trains[0]._replace(stops=timetable.trains[0].stops[::-1])
    assert validator_errors(exported(replace(timetable, trains=[backwards]), "gtfs", tmp_path)) != []


def test_the_feed_labels_what_is_generated_or_interpolated(folder):
    stop = rows(folder / "gtfs.zip", "stops.txt")[1]
    assert (stop["stop_lat"], stop["stop_lon"]) == ("50.2000000", "8.2000000") and "interpolated" in stop["stop_desc"]
    assert rows(folder / "gtfs.zip", "routes.txt")[0]["route_desc"] == GENERATED
    assert column(rows(folder / "gtfs.zip", "calendar.txt"), "start_date", "end_date") == [("20260321", "20270320")]


def test_a_train_before_midnight_counts_from_the_day_before(timetable, tmp_path):
    early = Train("1", None, (Stop("Ash", DAY_S - 60, DAY_S - 60, "call"), Stop(FORMULA, 90_000, 90_000, "call")), 1)
    path = exported(replace(timetable, trains=[early]), "gtfs", tmp_path)
    assert validator_errors(path) == []
    assert set(column(read(tmp_path, path.read_bytes(), None)[0], "day_kind")) == {"Fri-Tue"}


def test_railml_keeps_waits_a_named_kind_of_day_and_names_as_text(timetable, tmp_path):
    stops = (Stop("Ash", 60, 120, "call"), Stop("قم", 900, 1200, "wait"), Stop(FORMULA, 2 * DAY_S, 2 * DAY_S, "call"))
    series = timetable.manifest.series.model_copy(update={"day_kind": "holiday"})
    manifest = timetable.manifest.model_copy(update={"series": series})
    path = exported(replace(timetable, manifest=manifest, trains=[Train("&e;", None, stops, 0)]), "railml", tmp_path)
    assert column(read(tmp_path, path.read_bytes(), "timetable")[0], "day_kind", *STOPS) == [
        ("holiday", "&e;", "Ash", 60, 120, False),
        ("holiday", "&e;", "قم", 900, 1200, True),
        ("holiday", "&e;", FORMULA, 2 * DAY_S, 2 * DAY_S, False),
    ]


def test_a_unit_in_two_places_at_once_is_no_block(timetable, tmp_path):
    twins = [timetable.trains[0], timetable.trains[0]._replace(name="008")]
    assert (
        column(rows(exported(replace(timetable, trains=twins), "gtfs", tmp_path), "trips.txt"), "block_id") == [""] * 2
    )


def test_missing_coordinates_are_named(timetable, tmp_path):
    stations = line_stations("Red", list(timetable.stations), [], [{"station": "Ash", "latitude": 1, "longitude": 1}])
    with pytest.raises(BadInput, match=r"needs the coordinates of قم, =HYPER.*`latitude` and `longitude`"):
        exported(replace(timetable, stations=stations), "gtfs", tmp_path)


def test_the_workbook_follows_the_projects_calendar(folder, timetable, tmp_path):
    path = folder / "timetable.xlsx"
    titles = [row[0] for row in CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()]
    assert GENERATED in titles and "Valid: 1405/01/01 to 1405/12/29" in titles
    assert 'rightToLeft="1"' in member(path, "xl/worksheets/sheet1.xml")
    plain = exported(replace(timetable, settings=Settings()), "xlsx", tmp_path)
    assert "rightToLeft" not in member(plain, "xl/worksheets/sheet1.xml")


def test_each_direction_has_a_sheet_and_prayer_stops_are_marked(timetable, tmp_path):
    stops = (Stop(FORMULA, 100, 100, "call"), Stop("قم", 4000, 5200, "prayer"), Stop("Ash", 9000, 9000, "call"))
    path = exported(replace(timetable, trains=[*timetable.trains, Train("2", None, stops, 0)]), "xlsx", tmp_path)
    assert CalamineWorkbook.from_path(path).sheet_names == ["to HYPERLINK( x )", "to Ash"]
    assert "P: prayer stop" in member(path, "xl/sharedStrings.xml") and " P&quot;" in member(path, "xl/styles.xml")
    assert ("2", "قم", 4000, 5200, False) in column(read(tmp_path, path.read_bytes(), "timetable")[0], *STOPS)


def test_every_printed_page_has_the_titles_and_no_name_is_a_code_there(timetable, tmp_path):
    settings = Settings.model_validate({"project": {"name": "R&G " + "long " * 60}})
    write_workbook(replace(timetable, settings=settings), tmp_path / "book.xlsx")
    sheet = zipfile.ZipFile(tmp_path / "book.xlsx").read("xl/worksheets/sheet1.xml").decode()
    margins = sheet.partition("<headerFooter>")[2]
    assert all(text in margins for text in ("R+G long", GENERATED, timetable.manifest.version_id, "Page &amp;P"))


def test_users_text_is_never_a_formula(folder):
    assert "<f>" not in member(folder / "timetable.xlsx", "xl/worksheets/sheet1.xml")
    with (folder / "timetable.csv").open(encoding="utf-8-sig") as file:
        assert column(list(csv.DictReader(file)), "station")[:3] == ["Ash", "قم", f"'{FORMULA}"]


def test_an_export_that_fails_leaves_a_note_and_the_others(project, folder, tmp_path, monkeypatch):
    copy = shutil.copytree(folder, tmp_path / "version")
    monkeypatch.setitem(FORMATS, "xlsx", files.Format("timetable.xlsx", lambda *_: 1 / 0))
    files.add_exports(project, copy, dict.fromkeys(STATION_TABLES, ()))
    assert sorted(path.name for path in copy.glob("*table.*")) == ["timetable.csv", "timetable.railml"]
    assert [note.partition(". ")[0] for note in (copy / "exports.txt").read_text(encoding="utf-8").splitlines()] == [
        "gtfs.zip was not written",
        "timetable.xlsx was not written",
    ]


def test_the_command_writes_what_was_published(project, folder, tmp_path):
    result = CliRunner().invoke(app, ["export", str(project.root), "current", "--out", str(tmp_path)])
    assert result.exit_code == 0 and "interpolated by km" in result.output
    for file, _ in FORMATS.values():
        assert (tmp_path / f"{folder.name}-{file}").read_bytes() == (folder / file).read_bytes()


@pytest.mark.parametrize(
    ("wanted", "out", "message"),
    [("pdf", "a", "must be one of"), ("gtfs", "a.csv", "wrong extension"), (None, "output/versions", "never changes")],
)
def test_a_wrong_request_is_refused(project, wanted, out, message):
    with pytest.raises(BadInput, match=message):
        list(export_version(project, "current", wanted, project.root / out))
