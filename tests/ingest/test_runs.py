"""Rows of logs and timetables become runs."""

import pytest

from tests.ingest.runs import logged, runs
from tests.ingest.samples import stored
from tests.logs import LOG_HEADER
from tests.projects import build, make_project

LONDON = '[project]\ntime_zone = "Europe/London"\n'


def test_times_across_midnight(tmp_path):
    rows = """\
2024-05-20,1,A,,23:50,,23:50
2024-05-20,1,B,00:20,,00:20,
2024-05-20,2,A,,23:58,,00:03
2024-05-20,3,A,,00:01,,23:59
2024-05-20,4,A,,20:00,,
2024-05-20,4,B,25:10:00,,01:15,
2024-05-20,4,C,52:00:00,,,
2024-05-20,5,A,,19:00,,19:00
2024-05-20,5,B,08:00,08:05,,
2024-05-20,5,C,23:59,00:01,,
2024-05-20,5,D,00:00:30,,09:00,
2024-05-20,6,A,,00:10,,2024-05-21 00:12
"""
    assert runs(logged(tmp_path, rows)) == [
        "05-20 1, A 23:50 23:50, B 24:20 24:20",
        "05-20 2, A 23:58 24:03",
        "05-20 3, A 00:01 -00:01",
        "05-20 4, A 20:00, B 25:10 25:15, C 52:00",
        "05-20 5, A 19:00 19:00, B 32:00 32:05, C 47:59 48:01, D 48:00:30 57:00",
        "05-20 6, A 24:10 24:12",
    ]


def test_zeros_that_stand_for_no_time_are_told_from_midnight(tmp_path):
    rows = """\
2024-05-20,1,A,00:00,20:00,00:00,20:01
2024-05-20,1,B,20:30,20:31,00:00,00:00
2024-05-20,1,C,23:58,00:00,00:00,00:02
2024-05-20,1,D,00:40,00:00,00:45,
"""
    assert runs(logged(tmp_path, rows)) == [
        "05-20 1, A 20:00 20:01, B 20:30 20:31, C 23:58 24:00 24:00 24:02, D 24:40 24:45"
    ]


def test_a_date_that_changes_in_the_middle_of_a_run(tmp_path):
    days = range(1, 17)
    rows = "".join(f"2024-05-{d:02},1,A,,23:50,,23:51\n2024-05-{d + 1:02},1,B,00:20,,00:25,\n" for d in days)
    assert runs(logged(tmp_path, rows)) == [f"05-{d:02} 1, A 23:50 23:51, B 24:20 24:25" for d in days]


def test_a_run_across_a_clock_change_has_true_times_or_is_rejected(tmp_path):
    rows = """\
2018-10-27,1,A,,23:30,,23:30
2018-10-27,1,B,02:30,,02:35,
2018-10-28,2,A,,00:50,,00:50
2018-10-28,2,B,01:20,,01:20,
2018-10-28,3,A,,2018-10-28T01:50+01:00,,
2018-10-28,3,B,2018-10-28T01:10:00Z,,,
2018-10-28,4,A,,08:00,,08:01
"""
    project = logged(tmp_path, rows, settings=LONDON)
    assert runs(project) == [
        "10-27 1, A 23:30 23:30, B 27:30 27:35",
        "10-28 3, A 01:50, B 02:10",
        "10-28 4, A 08:00 08:01",
    ]
    assert stored(project, "rejected_rows", "row", "reason") == [(n, "ambiguous_at_clock_change") for n in (4, 5)]


def test_tehran_changed_its_clocks_until_2022(tmp_path):
    rows = "".join(f"{year}-09-21,{year},A,,22:00,,\n{year}-09-21,{year},B,01:00,,,\n" for year in (2022, 2023))
    project = logged(tmp_path, rows, settings='[project]\ntime_zone = "Asia/Tehran"\n')
    assert runs(project) == ["09-21 2022, A 22:00, B 26:00", "09-21 2023, A 22:00, B 25:00"]


def _calls(*stops, train=1):
    return "".join(f"2024-05-20,{train},{stop[0]},{stop[2:]},{stop[2:]},,\n" for stop in stops)


def _called(project):
    return sorted(" ".join(stop[:7] for stop in run.split(", ")[1:]) for run in runs(project))


def test_trains_with_one_id_are_told_apart(tmp_path):
    in_turn = _calls("A 08:00", "C 08:40", "A 09:00", "B 09:20", "C 09:40", train=1)
    mixed = _calls("A 10:00", "B 10:50", "A 11:00", "C 11:40", "B 11:50", "C 12:40", train=2)
    loop = _calls("A 13:00", "B 13:10", "A 13:20", train=3)
    project = logged(
        tmp_path, in_turn + mixed + loop + _calls("A 14:00", "B 15:30", train=4), _calls("A 15:00", "B 16:30", train=4)
    )
    assert _called(project) == [
        "A 08:00 C 08:40",
        "A 09:00 B 09:20 C 09:40",
        "A 10:00 B 10:50 C 11:40",
        "A 11:00 B 11:50 C 12:40",
        "A 13:00 B 13:10 A 13:20",
        "A 14:00 B 15:30",
        "A 15:00 B 16:30",
    ]


def test_a_sequence_orders_shuffled_rows_and_joins_files(tmp_path):
    first = (
        "2,2024-05-20,1,B,09:20,,,\n1,2024-05-20,1,A,,08:00,,\n1,2024-05-20,1,A,,09:00,,\n2,2024-05-20,1,B,08:20,,,\n"
    )
    first += "10,2024-05-20,2,B,10:20,,,\n"
    project = logged(tmp_path, first, "9,2024-05-20,2,A,,10:00,,\n", header="sequence," + LOG_HEADER)
    assert _called(project) == ["A 08:00 B 08:20", "A 09:00 B 09:20", "A 10:00 B 10:20"]


def test_copies_count_once_and_corrections_win(tmp_path):
    original = _calls("A 08:00", "B 08:20", "C 08:40") + _calls("A 09:00", "B 09:20", "C 09:40", train=2)
    original += _calls("A 10:00", "B 10:20", "A 10:00", train=3)
    correction = _calls("A 08:00", "C 08:35") + _calls("B 09:25", train=2)
    project = logged(tmp_path, original, original, correction)
    assert _called(project) == ["A 08:00 C 08:35", "A 09:00 B 09:25 C 09:40", "A 10:00 B 10:20"]
    assert stored(project, "rejected_rows", "row", "reason") == [
        (2, "duplicate_row"),
        (3, "superseded"),
        (4, "superseded"),
        (6, "superseded"),
        (8, "duplicate_row"),
    ]
    assert stored(project, "notices", "subject") == [f"data/running_times/{n}.csv" for n in (1, 0, 0)]


def test_tides_stop_visits_need_no_mapping(tmp_path):
    header = "service_date,trip_id_performed,trip_stop_sequence,stop_id,schedule_arrival_time,schedule_departure_time,"
    header += "actual_arrival_time,actual_departure_time,schedule_relationship\n"
    rows = "2024-05-20,t,2,B,2024-05-20T23:20:00Z,,,,Skipped\n"
    rows += "2024-05-20,t,1,A,,2024-05-20T22:50:00Z,,2024-05-20T22:52:00Z,Scheduled\n"
    project = logged(tmp_path, rows, header=header, settings=LONDON)
    assert runs(project) == ["05-20 t, A 23:50 23:52, B 24:20"]
    assert stored(project, "logged_stops", "passes", "cancelled") == [(None, False), (True, False)]


def test_a_passing_time_is_both_arrival_and_departure(tmp_path):
    rows = "2024-05-20,1,A,,08:00,,,,\n2024-05-20,1,B,,,,,08:05,08:06\n"
    project = logged(tmp_path, rows, header=LOG_HEADER.strip() + ",planned_pass,actual_pass\n")
    assert runs(project) == ["05-20 1, A 08:00, B 08:05 08:05 08:06 08:06"]
    assert stored(project, "logged_stops", "passes") == [False, True]


@pytest.mark.parametrize(
    ("header", "days", "expected"),
    [
        ("note", {"": "08:00"}, {"daily": 28800}),
        ("day_kind", {"sat-wed": "08:00", "holiday": "09:00"}, {"Sat-Wed": 28800, "holiday": 32400}),
        (
            "service_date",
            {"2024-05-13": "07:00", "2024-05-20": "08:00", "2024-05-21": "08:00", "2024-05-25": "09:00"},
            {"Mon-Tue": 28800, "Sat": 32400},
        ),
    ],
)
def test_a_timetable_by_kind_of_day(tmp_path, header, days, expected):
    rows = "".join(f"{day},1,A,,{time}\n" for day, time in days.items())
    project = make_project(tmp_path, {"timetable/t.csv": f"{header},train,station,arrival,departure\n{rows}"})
    assert build(project, "planned_stops") == []
    assert dict(stored(project, "planned_stops", "day_kind", "arrive_s")) == expected
    assert len(stored(project, "rejected_rows", "row")) == len(days) - len(expected)
