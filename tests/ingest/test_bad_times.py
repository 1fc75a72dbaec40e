"""One bad time costs that time, and one stray date costs its rows."""

import datetime as dt

import pytest

from pipelines.summary import summary_lines
from railplan.ingest.inspection import inspect_file
from railplan.ingest.stray_dates import stray_dates
from railplan.warehouse.row_counts import rows_balance
from tests.ingest.runs import TIMES, logged
from tests.ingest.samples import column, parquet, read, stored
from tests.logs import LOG_HEADER, log, run
from tests.projects import build, make_project

EIGHT = 8 * 3600


def changed(rows, stop, **times):
    cells = dict(zip(LOG_HEADER.strip().split(","), rows[stop].split(","), strict=True)) | times
    return [*rows[:stop], ",".join(cells.values()), *rows[stop + 1 :]]


def test_the_time_that_contradicts_the_others_is_dropped_and_named(tmp_path):
    late = [run(0, train, "ABCDE", EIGHT, late=1500) for train in range(6)]
    odd = [
        changed(late[0], 4, actual_arrival="08:43"),
        changed(late[1], 2, actual_arrival="08:21", actual_departure="08:22"),
        changed(late[2], 1, actual_departure="09:36"),
        changed(late[3], 4, actual_arrival="21:08"),
        changed(late[4], 2, planned_arrival="07:21"),
        changed(changed(late[5], 2, actual_arrival="08:00"), 4, actual_arrival="08:00"),
    ]
    project = logged(tmp_path, log(*odd), header="", balanced=False)
    assert [detail.partition(",")[0] for detail in stored(project, "rejected_rows", "detail")] == [
        "actual_arrival 08:43 at E",
        "actual_arrival 08:21 and actual_departure 08:22 at C",
        "actual_departure 09:36 at B",
        "actual_arrival 21:08 at E",
        "planned_arrival 07:21 at C",
    ]
    times = [time for stop in stored(project, "logged_stops", *TIMES) for time in stop]
    assert len(times) - times.count(None) == 6 * 16 - 6 and rows_balance(project) == []


def test_an_unreadable_time_leaves_the_rest_of_its_row(tmp_path):
    used, rejected = read(tmp_path, log(changed(run(0, 1, "ABCDEF", EIGHT), 1, actual_arrival="8:7x")), "running_times")
    assert column(used, "actual_arrival", "actual_departure")[1] == (None, EIGHT + 660)
    assert column(rejected, "row", "reason", "detail") == [(3, "unreadable_time_dropped", "actual_arrival at B: 8:7x")]


@pytest.mark.parametrize(("late", "warned"), [(900, True), (0, False)])
def test_a_warning_if_the_runs_set_aside_are_the_late_ones(tmp_path, late, warned):
    rows = [f"{row},{day < 2}" for day in range(8) for row in run(day, 1, "ABC", EIGHT, late=late * (day < 2))]
    project = make_project(tmp_path, {"running_times/a.csv": "\n".join([f"{LOG_HEADER.strip()},cancelled", *rows])})
    assert build(project, "set_aside_delays") == []
    assert stored(project, "set_aside_delays", "outcome", "runs", "mean_delay_s") == [
        ("kept", 6, 0),
        ("set aside", 2, late),
    ]
    assert any("15.0 minutes late" in message for message in stored(project, "notices", "message")) == warned


def test_future_and_far_dates_are_set_aside_in_logs_timetables_and_at_gates(tmp_path):
    days = [run(day, 1, "ABC", EIGHT) for day in range(4)]
    taps = "card,time,station,action\n" + "".join(f"1,{year}-01-06 08:00,A,in\n" for year in (2025, 2025, 2025, 2001))
    files = {
        "running_times/a.csv": log(*days, run(-3000, 1, "ABC", EIGHT)),
        "running_times/b.csv": log(days[0]).replace("2025", "2152"),
        "afc/taps.csv": taps,
        "timetable/t.csv": log(*days, run(370, 1, "ABC", EIGHT), run(9863, 1, "ABC", EIGHT)),
    }
    project = make_project(tmp_path, files)
    assert build(project, "logged_stops") == rows_balance(project) == []
    assert {day.year for day in stored(project, "logged_stops", "service_date")} == {2025}
    assert sorted(set(stored(project, "rejected_rows", "reason", "detail"))) == [
        ("date_far_from_others", "2001-01-06"),
        ("date_far_from_others", "2016-10-20"),
        ("date_far_from_others", "2052-01-08"),
        ("date_in_future", "2152-01-06"),
    ]
    assert len(stored(project, "notices", "message")) == 4


def test_a_second_season_and_data_that_is_all_in_the_future_are_kept():
    today = dt.date(2025, 6, 1)
    week = {f"2023-03-0{day}": 1 for day in range(1, 8)}
    assert stray_dates(week | {"2025-03-01": 500}, today, 180) == {}
    assert stray_dates({"2030-01-01": 5, "2030-01-02": 5}, today, 180) == {}


def test_a_dropped_time_is_not_listed_among_rejected_rows(tmp_path):
    text = log(changed(run(0, 1, "ABCDEF", EIGHT), 1, actual_arrival="8:7x"))
    project = logged(tmp_path, text, header="", balanced=False)
    shown = "\n".join(inspect_file(project.data / "running_times" / "0.csv"))
    assert "6 read = 6 used + 0 rejected" in shown and "without an unreadable time: 1" in shown
    assert "Rejected" not in shown
    (tables := project.output / "tables").mkdir(parents=True, exist_ok=True)
    reasons = ["impossible_time_dropped", "unreadable_time_dropped", "cancelled"]
    published = {"source_files": {"rows_read": [6]}, "rejected_rows": {"reason": reasons}, "notices": {"topic": []}}
    for name, columns in published.items():
        (tables / f"{name}.parquet").write_bytes(parquet(columns))
    assert "6 rows read, 1 rejected (cancelled 1), 2 lost a time: see the table rejected_rows." in summary_lines(
        project, ()
    )
