import datetime as dt
import shutil

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from assets.robust import STUDY_TABLES
from pipelines.drafts import evaluate
from railplan.errors import BadInput
from railplan.planning.drafts.briefing import briefing
from railplan.planning.drafts.versions import evaluate_draft
from railplan.publish.report.writing import refresh_report
from railplan.scenarios.evaluation import MEASURES
from railplan.warehouse.database import parquet_records
from railplan.warehouse.reruns import rerun
from railplan.warehouse.versions import proposed_folder, published_folder, read_manifest
from railplan.warehouse.workspace import Workspace
from tests import two_way_line
from tests.logs import planned, timetable
from tests.projects import build, build_and_publish, make_project, published
from tests.two_way_line import EIGHT

TABLES = (*STUDY_TABLES, "current_plans")
LATER = ["08:00", ("08:11", "08:12"), "08:26"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    network = (
        "line,station,total_tracks,tracks_to_next,latitude,longitude\nM,A,2,1,50,8\nM,B,2,1,50.1,8\nM,C,2,,50.2,8\n"
    )
    files = two_way_line.files() | {"network/m.csv": network}
    made = make_project(tmp_path_factory.mktemp("drafts"), files, two_way_line.SETTINGS)
    build_and_publish(made, "robust_plans")
    return made


@pytest.fixture(scope="module")
def robust(project):
    [(version_id,)] = published(
        project, "SELECT version_id FROM versions WHERE model = 'robust' AND direction = 'to C'"
    )
    return published_folder(project, version_id)


def rows(folder, table):
    return parquet_records(folder / "tables" / f"{table}.parquet")


def kpis(folder):
    return {row["name"]: row["value"] for row in rows(folder, "kpis")}


def tried(project, *paths, **options):
    """The folders of the draft's versions, which are not published."""
    with Workspace(project, TABLES) as work:
        return [proposed_folder(project, one) for one in evaluate_draft(work, paths, **options).version_ids]


def written(folder, *trains):
    (path := folder / "draft.csv").write_text(timetable(*trains))
    return path


def edited(robust, folder, changes):
    """The exported workbook with other values in some cells of its first train, by their rows from the heading."""
    source = CalamineWorkbook.from_path(robust / "timetable.xlsx")
    sheets = {name: source.get_sheet_by_name(name).to_python() for name in source.sheet_names}
    [heading] = [n for n, row in enumerate(sheets["to C"]) if "Train" in row]
    for down, value in changes.items():
        sheets["to C"][heading + down][sheets["to C"][heading].index("Train") + 1] = value
    with xlsxwriter.Workbook(path := folder / "mine.xlsx", {"default_date_format": "[hh]:mm:ss"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for n, row in enumerate(cells):
                sheet.write_row(n, 0, row)
    return path


@pytest.mark.parametrize("export", ["timetable.xlsx", "timetable.csv", "gtfs.zip", "timetable.railml"])
def test_an_unedited_export_gives_the_figures_of_its_version(project, robust, tmp_path, export):
    path = shutil.copy(
        robust / export,
        tmp_path / f"mine.{export}" if export.endswith("xlsx") else tmp_path / f"{robust.name}-{export}",
    )
    draft, _ = tried(project, path)
    own, theirs = kpis(draft), kpis(robust)
    assert theirs["gain_pct"] > 10
    for name in (*MEASURES, "gain_pct", "gain_low_pct", "trains_changed", "current_weighted_delay_s", "is_better"):
        assert own[name] == theirs[name], name
    assert (own["robust_gain_pct"], own["conflicts"]) == (theirs["gain_pct"], 0)
    changes = [[row["change"] for row in rows(one, "timetable_changes")] for one in (draft, robust)]
    assert changes[0] == changes[1] != []


def test_an_edit_with_a_conflict_is_published_tested_and_never_recommended(project, robust, tmp_path):
    latest = "SELECT version_id FROM versions WHERE model = 'robust' AND is_latest ORDER BY 1"
    before, late = published(project, latest), {1: (8, 10), 2: (8, 21), 3: (8, 22), 4: (8, 36)}
    made = evaluate(project, [edited(robust, tmp_path, {row: dt.time(*at) for row, at in late.items()})])
    draft = published_folder(project, made.version_ids[0])
    [conflict] = rows(draft, "draft_conflicts")
    assert (conflict["kind"], conflict["place"], conflict["is_new"]) == ("opposing", "A - B", True)
    assert read_manifest(draft).summary.startswith("It cannot be run as it stands: it adds 1 conflict.")
    assert kpis(draft)["weighted_delay_s"] > kpis(draft)["robust_weighted_delay_s"]
    assert (kpis(draft)["is_better"], made.notes) == (0, [])
    assert published(project, latest) == before
    assert rerun(project, draft.name).differences == []
    assert any(conflict["conflict"] in line for line in briefing(draft))
    refresh_report(project)
    page = project.report.read_text(encoding="utf-8")
    assert "It has conflicts" in page
    assert "A: leaves 10 min later." in page


def test_the_workbook_lists_the_changes(robust):
    sheet = CalamineWorkbook.from_path(robust / "timetable.xlsx").get_sheet_by_name("Changes")
    listed = [(row[0], row[1], row[6]) for row in sheet.to_python()[4:]]
    assert listed == [(row["train"], row["station"], row["change"]) for row in rows(robust, "timetable_changes")] != []


@pytest.mark.parametrize("typo", ["8.1o", dt.time(7, 10)])
def test_a_mistyped_time_is_refused(project, robust, tmp_path, typo):
    with pytest.raises(BadInput, match=r"mine\.xlsx.*row \d+"):
        tried(project, edited(robust, tmp_path, {2: typo}))


def test_other_trains_keep_todays_times_unless_a_base_is_named(project, robust, tmp_path):
    path = written(tmp_path, planned("1", "ABC", LATER), planned("9", "AZ", ["12:00", "12:10"]))
    [draft] = tried(project, path)
    assert [(row["train"], row["change"]) for row in rows(draft, "timetable_changes")] == [
        ("1", "arrives and leaves 1 min later")
    ]
    assert "no train of today has such a route: 9." in read_manifest(draft).summary
    assert [kpis(one)["trains_changed"] for one in tried(project, path, base=robust.name)] == [2, 2]


@pytest.mark.parametrize(
    ("route", "times", "opposed_on"),
    [
        ("BA", ["08:03", "08:09"], ["A - B"]),
        ("CA", ["07:50", "08:08"], ["A - B"]),
        ("CBA", ["03:00", ("03:10", "03:12"), "03:22"], []),
    ],
)
def test_a_train_that_does_not_run_today_is_checked_for_conflicts(project, tmp_path, route, times, opposed_on):
    [draft] = tried(project, written(tmp_path, planned("9", route, times)))
    found = [row for row in rows(draft, "draft_conflicts") if row["is_new"]]
    with_the_first = [row for row in found if {row["train"], row["other_train"]} == {"1", "9"}]
    assert [row["place"] for row in with_the_first if row["kind"] == "opposing"] == opposed_on
    assert (kpis(draft)["new_conflicts"], bool(found)) == (len(found), bool(opposed_on))
    assert "neither replayed nor exported, as new trains: 9." in read_manifest(draft).summary


@pytest.mark.parametrize(
    ("train", "words"),
    [
        (planned("7", "ACB", LATER), r"None of the draft's trains \(7\)"),
        (planned("1", ["A", "Bb", "C"], LATER), "train 1: today's timetable has no station 'Bb'"),
        (planned("1", "ACB", LATER), r"train 1: it comes to B \(row 4\), in another order"),
        (planned("1", "AB", LATER[:2]), "train 1: it has no time at C"),
    ],
)
def test_a_draft_of_other_trains_or_routes_is_refused(project, tmp_path, train, words):
    with pytest.raises(BadInput, match=words):
        tried(project, written(tmp_path, train))


def test_without_logs_a_draft_is_checked_on_the_days_that_it_is_for(tmp_path):
    def today(days):
        stops = planned("1", "ABC", [EIGHT, EIGHT + 600, EIGHT + 1200], day_kind=days, passes="no")
        stops[1]["passes"] = "yes"
        return stops

    files = {"timetable/t.csv": timetable(today("Mon-Fri"), today("Sat")), "network/l.csv": "latest_arrival\n08:25\n"}
    project = make_project(tmp_path / "p", files)
    assert build(project, *TABLES) == []
    path = written(tmp_path, planned("1", "AC", ["08:00", "08:30"]))
    with pytest.raises(BadInput, match="names no days, and it runs on Mon-Fri, Sat; choose with --day-kind"):
        tried(project, path)
    [draft] = tried(project, path, day_kind="tue")
    assert read_manifest(draft).series.day_kind == "Mon-Fri"
    assert "Not tested against delay" in read_manifest(draft).summary
    assert [row["arrive_s"] - EIGHT for row in rows(draft, "timetable")] == [0, 900, 1800]
    assert [(row["kind"], row["short_s"]) for row in rows(draft, "draft_conflicts")] == [("limit", 300)]
