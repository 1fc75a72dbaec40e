"""A project's files as a whole: what is read, what is remembered, and what a bad file costs."""

import datetime as dt
import json

import pytest
from pydantic import TypeAdapter

from railplan.errors import BadInput
from railplan.ingest import files, runs
from railplan.ingest.kinds import FileFormat
from railplan.ingest.schemas import file_formats
from railplan.ingest.schemas.railway import NETWORK
from railplan.ingest.sheets import sheet_of
from railplan.models.files import read_problem
from railplan.notation.digits import with_ascii_numbers
from railplan.notation.values import FROM_SETTINGS_FILE, CalendarDate, ClockTime
from railplan.project import Project
from tests.ingest.samples import stored
from tests.logs import LOG_HEADER
from tests.projects import build, make_project


def _day(date, station="A"):
    return f"{LOG_HEADER}{date},1,{station},,08:00,,08:01\n"


def _calls_of(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or original(*given))
    return calls


def test_only_what_changed_is_read_and_assembled(tmp_path, monkeypatch):
    project = make_project(
        tmp_path, {"running_times/jan.csv": _day("2024-01-10"), "running_times/may.csv": _day("2024-05-10")}
    )
    assert build(project, "logged_stops") == []
    readings, periods = _calls_of(monkeypatch, files, "_read"), _calls_of(monkeypatch, runs, "_assemble_period")
    (project.data / "running_times/jan.csv").touch()
    (project.data / "running_times/may.csv").write_text(_day("2024-05-10", "B"))
    assert build(project, "logged_stops") == []
    assert [given.name for _, given, _ in readings] == ["data/running_times/may.csv"]
    assert {start.month for _, _, start in periods} <= {4, 5}
    assert stored(project, "logged_stops", "station") == ["A", "B"]
    (project.data / "running_times/jan.csv").unlink()
    assert build(project, "logged_stops") == []
    assert stored(project, "logged_stops", "service_date") == [dt.date(2024, 5, 10)]


def test_a_file_that_breaks_keeps_its_last_reading_and_holds_back_no_other(tmp_path):
    project = make_project(tmp_path, {"running_times/a.csv": _day("2024-05-10")})
    assert build(project, "logged_stops") == []
    (project.data / "running_times/a.csv").write_text(_day("2024-05-10").replace("actual_arrival", "real"))
    (project.data / "running_times/b.csv").write_text(_day("2024-05-11", "B"))
    (failure,) = build(project, "logged_stops")
    assert (failure.subject, failure.exit_status) == ("data/running_times/a.csv", 2)
    assert "no column for actual_arrival" in failure.message
    assert stored(project, "logged_stops", "station") == ["A", "B"]


@pytest.mark.parametrize(("limit", "refused"), [(0.2, True), (0.5, False)])
def test_too_many_rejected_rows_block_a_file(tmp_path, limit, refused):
    text = _day("2024-05-10") + "1404/12/30,1,B,,08:00,,\n"
    project = make_project(tmp_path, {"running_times/a.csv": text}, f"[input]\nmax_rejected_share = {limit}\n")
    failures = build(project, "running_times_files")
    assert ["max_rejected_share" in one.message and "1404/12/30" in one.message for one in failures] == [True] * refused
    assert stored(project, "rejected_rows", "row", "reason") == [(3, "unreadable_service_date")] * (not refused)


def test_clutter_is_ignored_and_nothing_else_is_silently(tmp_path):
    clutter = ["network/.a.csv", "network/~$a.xlsx", "network/a.csv.part", "network/README.txt", "network/old/a.csv"]
    content = dict.fromkeys([*clutter, "network/a.json", "stray.csv"], "x") | {
        "network/2024/n.TXT": "line,station,trakcs\n1,A,2\n"
    }
    settings = '[input]\nignore = "data/network/old/*"\n[[source]]\nfiles = "data/afc/*.csv"\n'
    project = make_project(tmp_path, content, settings)
    assert build(project, "network_files") == []
    assert stored(project, "source_files", "file", "kind", "rows_read") == [("data/network/2024/n.TXT", "network", 1)]
    expected = ["data/afc/*.csv", "data/network/2024/n.TXT", "data/network/a.json", "data/stray.csv"]
    assert stored(project, "notices", "subject") == expected


def test_files_outside_the_project_under_awkward_names(tmp_path):
    (outside := tmp_path / "it's [new]").mkdir()
    (outside / "a.csv").write_text("line,station\n1,x'); DROP TABLE t; --\n")
    project = make_project(tmp_path / "project", {}, f"[[source]]\nfiles = {json.dumps(str(outside))}\n")
    assert build(project, "network_stations") == []
    assert stored(project, "network_stations", "station") == ["x'); DROP TABLE t; --"]


def test_each_station_has_one_spelling_and_the_networks_wins(tmp_path):
    names = ["تبريز", "نيروهوايي", "majestic", "تهران", "Lone  Halt", "LONE HALT", "Lone Halt"]
    log = LOG_HEADER + "".join(f"2024-05-10,{n},{name},,08:00,,\n" for n, name in enumerate(names))
    network = "line,station,local_name\n1,تبریز,\n1,نيرو هوايي,\n1,Kempegowda,\n1,Tehran,تهران\n"
    settings = '[input.aliases]\nMajestic = "kempegowda"\n'
    project = make_project(tmp_path, {"running_times/a.csv": log, "network/n.csv": network}, settings)
    assert build(project, "logged_stops") == []
    assert stored(project, "logged_stops", "station") == [
        "تبریز",
        "نيرو هوايي",
        "Kempegowda",
        "Tehran",
        *["Lone Halt"] * 3,
    ]


def test_card_ids_are_kept_nowhere(tmp_path):
    good = "".join(f"SECRET77{n},2024-05-10 08:00,A,entry\n" for n in range(20))
    shifted = "x,SECRET771,2024-05-10 08:00,A\nx,2024-05-10 08:00,A,SECRET772\n"
    project = make_project(
        tmp_path, {"afc/a.csv": f"card,time,station,action\n{good}{shifted}", "afc/no-header.csv": good}
    )
    (failure,) = build(project, "afc_files")
    assert "header_row = 0" in failure.message
    assert stored(project, "rejected_rows", "detail") == ["xxxxxx999", "xxxxxx999"]
    assert not [path for path in project.state.rglob("*") if path.is_file() and b"SECRET" in path.read_bytes()]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1256"])
def test_settings_as_people_save_them(tmp_path, encoding):
    (tmp_path / "railplan.toml").write_bytes('[project]\r\nname = "راه آهن"\r\n'.encode(encoding))
    assert Project.open(tmp_path).settings.project.name == "راه آهن"


def test_unquoted_persian_digits_are_numbers_and_quoted_ones_names():
    assert with_ascii_numbers('a = ۰٫۵ # it\'s\nb = ["خط ۴", ۴]') == 'a = 0.5 # it\'s\nb = ["خط ۴", 4]'


def test_a_slip_in_the_settings_gets_a_hint(tmp_path):
    (tmp_path / "railplan.toml").write_text('[[source]]\nfiles = "C:\\logs\\x.csv"\n')
    with pytest.raises(BadInput, match=r"line 2.*single quotes"):
        Project.open(tmp_path)


def test_times_and_dates_in_settings():
    time, date = TypeAdapter(ClockTime), TypeAdapter(CalendarDate)
    assert time.validate_python("۰۹:۵۰") == time.validate_python(dt.time(9, 50)) == 35400
    assert date.validate_python(dt.date(1403, 1, 15)) == date.validate_python("۱۴۰۳/۱/۱۵") == dt.date(2024, 4, 3)
    with pytest.raises(ValueError, match="not a time"):
        time.validate_python(950, context=FROM_SETTINGS_FILE)


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"model": ۱۲}', "not 12"), ('{"model": "a", "model": "b"}', "given twice"), ("[" * 100_000, "too deeply")],
    ids=["Persian digits", "repeated key", "nesting"],
)
def test_problem_files_in_utf16(tmp_path, text, message):
    (tmp_path / "problem.json").write_bytes(text.encode("utf-16"))
    with pytest.raises(BadInput, match=message):
        read_problem(tmp_path / "problem.json")


def test_a_format_turns_a_folder_into_rows_of_its_kind(tmp_path, monkeypatch):
    def sheets(path, source, limits):
        stations = (path / "stations.txt").read_text().split()
        return [sheet_of("", [["line", "station"], *([path.name, name] for name in stations)])]

    listing = FileFormat("listing", NETWORK, lambda path: (path / "stations.txt").is_file(), sheets)
    monkeypatch.setitem(file_formats(), listing.name, listing)
    project = make_project(tmp_path, {"network/East/stations.txt": "A B", "network/East/other.txt": "x"})
    assert build(project, "network_stations") == []
    assert stored(project, "network_stations", "line", "station") == [("East", "A"), ("East", "B")]


def test_accents_and_abbreviations_are_matched_to_the_network_unless_they_tell_stations_apart(tmp_path):
    stations = ["Saint Ives", "Zürich HB", "Mill Road", "Komló", "Kömlő", "Győr", "Bad Ems"]
    logged = ["St. Ives", "Zuerich Hbf", "Mill Rd Station", "Komlo", "Győr", "Gyor", "Bad-Ems"]
    files = {
        "network/n.csv": "line,station\n" + "".join(f"1,{name}\n" for name in stations),
        "running_times/a.csv": LOG_HEADER + "".join(f"2024-05-10,1,{name},,08:00,,\n" for name in logged),
    }
    project = make_project(tmp_path, files, '[input.aliases]\nBad-Ems = "Bad-Ems"\n')
    assert build(project, "logged_stops") == []
    assert stored(project, "logged_stops", "station") == [*stations[:3], *logged[3:]]
    assert "'St. Ives' is 'Saint Ives'" in stored(project, "notices", "message")[0]
