"""Every shape of a log gives the same runs."""

import re

import pytest

from railplan.errors import BadInput
from railplan.warehouse.row_counts import rows_balance
from tests.ingest.runs import TIMES, logged, runs
from tests.ingest.samples import column, read, stored
from tests.ingest.shapes import LOG, PLAIN, SHAPES
from tests.projects import build, make_project

EVENTS = "service_date,train,station,event,planned_time,actual_time\n"
DELAYS = "service_date,train,station,planned_arrival,planned_departure,arrival_delay,departure_delay\n"


def staged_stops(root, files):
    files = files if isinstance(files, dict) else {"log.csv": files}
    project = make_project(root, {f"running_times/{name}": content for name, content in files.items()})
    assert build(project, "logged_stops") == rows_balance(project) == []
    assert set(stored(project, "rejected_rows", "reason")) <= {"filtered_out"}
    stops = stored(project, "logged_stops", "train", "service_date", "stop_sequence", "station", *TIMES, "cancelled")
    # Darwin puts the date before a train's number.
    return sorted((re.sub(r"^\d{8}", "", train), *rest) for train, *rest in stops)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    stops = staged_stops(tmp_path_factory.mktemp("plain"), PLAIN)
    assert len(stops) == len(LOG) and ("Zoo", 86_340, 86_460) in [stop[3:6] for stop in stops]
    return stops


@pytest.mark.parametrize("shape", SHAPES)
def test_one_log_in_every_shape_gives_the_same_stops_with_no_settings(tmp_path, plain, shape):
    assert staged_stops(tmp_path, SHAPES[shape]) == plain


def arrivals(tmp_path, *delays, **source):
    rows = "".join(f"2025-02-11,1,S{n},08:00,08:00,{delay},\n" for n, delay in enumerate(delays))
    used, _ = read(tmp_path, DELAYS + rows, "running_times", **source)
    return [row["actual_arrival"] - row["planned_arrival"] for row in used]


def test_a_delay_without_a_unit_is_read_only_where_its_size_or_its_text_shows_it(tmp_path):
    assert arrivals(tmp_path, "+2", -1, 0, 7) == [120, -60, 0, 420]
    assert arrivals(tmp_path, 120, -60, 0) == [120, -60, 0]
    assert arrivals(tmp_path, "2 min", "-30 s", "-0:01:30") == [120, -30, -90]
    with pytest.raises(BadInput, match=r"minutes or seconds.*`unit`"):
        arrivals(tmp_path, 45, 130, 12)
    units = dict.fromkeys(("arrival_delay", "departure_delay"), {"unit": "seconds"})  # noqa: RUF024
    assert arrivals(tmp_path, 45, 130, columns=units) == [45, 130]


def test_an_actual_time_mapped_to_delays_is_the_planned_time_plus_the_delay(tmp_path):
    columns = {f"actual_{side}": {"column": f"{side}_delay", "unit": "minutes"} for side in ("arrival", "departure")}
    assert arrivals(tmp_path, 45, 130, columns=columns) == [2700, 7800]


def test_delays_and_cancellations_written_beside_a_time(tmp_path):
    board = (
        "date,train,station,shown\n2025-02-11,1,A,09:00\n2025-02-11,1,B,09:20 (+3)\n2025-02-11,2,A,10:00 cancelled\n"
    )
    columns = {
        "planned_departure": {"column": "shown", "pattern": r"^\d\d:\d\d"},
        "departure_delay": {"column": "shown", "pattern": r"\(\+(\d+)\)", "otherwise": 0, "unit": "minutes"},
        "cancelled": {"column": "shown", "pattern": "cancelled", "filled": True},
    }
    used, _ = read(tmp_path, board, "running_times", columns=columns)
    assert column(used, "actual_departure", "cancelled") == [(32_400, False), (33_780, False), (36_000, True)]


def test_events_with_passes_a_loop_a_missing_half_and_a_correction(tmp_path):
    def events(*rows):
        return "".join(f"2025-02-11,1,{row}\n" for row in rows)

    first = events("A,D,08:00,08:00", "B,pass,08:05,08:06", "C,arr,08:10,08:11", "C,dep,08:12,08:13")
    first += events("D,dep,08:22,08:23", "A,arr,08:30,08:31")
    project = logged(tmp_path, first, events("A,arr,08:30,08:31"), header=EVENTS, balanced=False)
    assert stored(project, "rejected_rows", "row", "reason") == [(7, "duplicate_row")]
    assert runs(project) == [
        "02-11 1, A 08:00 08:00, B 08:05 08:05 08:06 08:06, C 08:10 08:12 08:11 08:13, D 08:22 08:23, A 08:30 08:31"
    ]


def test_events_mapped_as_departures_follow_their_column_or_are_refused(tmp_path):
    text = "date,train,station,what,due,seen\n" + "".join(
        f"2025-02-11,1,{row}\n" for row in ("A,D,8:00,8:00", "B,A,8:10,8:11", "B,D,8:12,8:13", "C,A,8:20,8:21")
    )
    columns = {"planned_departure": "due", "actual_departure": "seen"}
    used, _ = read(tmp_path, text, "running_times", columns=columns)
    assert column(used, "event", "planned_arrival")[:2] == [("departure", None), ("arrival", 29_400)]
    with pytest.raises(BadInput, match=r"two rows in turn at B.*`event`"):
        read(tmp_path, text.replace(",D,", ",x,"), "running_times", columns=columns)


def test_a_column_that_only_happens_to_be_called_event_or_delay_is_left_alone(tmp_path):
    text = PLAIN.replace("\n", ",football,yes\n").replace("football,yes", "event,delay", 1)
    assert read(tmp_path, text, "running_times") == read(tmp_path, PLAIN, "running_times")


def test_one_step_back_reorders_a_run_only_if_a_row_is_out_of_place(tmp_path):
    def rows(train, *stops):
        return "".join(f"2025-02-11,{train},{stop[0]},{stop[2:]},{stop[2:]},{stop[2:]},{stop[2:]}\n" for stop in stops)

    others = "".join(rows(n, "A 06:00", "B 06:10", "C 06:20", "D 06:30") for n in range(3, 9))
    across_a_border = rows(1, "A 08:00", "B 08:30", "C 07:45", "D 08:15")
    project = logged(tmp_path, across_a_border + rows(2, "A 09:00", "C 09:40") + others + rows(2, "B 09:20"))
    assert "".join(stored(project, "logged_stops", "station")[:7]) == "ABCDABC"


def test_trips_performed_names_cancels_and_filters_the_visits(tmp_path):
    visits = "service_date,trip_id_performed,trip_stop_sequence,stop_id,schedule_departure_time,actual_departure_time\n"
    visits += "".join(f"2025-02-11,p{n},1,A,2025-02-11T0{n}:00:00,\n" for n in range(1, 5))
    trips = "service_date,trip_id_performed,vehicle_id,trip_id_scheduled,route_id,route_type,schedule_relationship\n"
    trips += "2025-02-11,p1,v,101,Red,Rail,Scheduled\n2025-02-11,p2,v,NA,Red,Rail,Canceled\n2025-02-11,p3,v,9,9,Bus,\n"
    project = make_project(tmp_path, {"running_times/visits.csv": visits, "running_times/trips.csv": trips})
    assert build(project, "logged_stops") == rows_balance(project) == []
    assert stored(project, "logged_stops", "train", "line", "cancelled") == [
        ("101", "Red", False),
        ("p2", "Red", True),
        ("p4", None, False),
    ]
    assert stored(project, "rejected_rows", "row", "reason") == [(4, "not_rail")]


def test_folders_tell_arrivals_from_departures(tmp_path):
    def rows(*stops):
        return "date,train,station,planned,actual\n" + "".join(f"2025-02-11,1,{stop}\n" for stop in stops)

    files = {"arrivals": rows("B,08:10,08:11", "C,08:20,08:22"), "departures": rows("A,08:00,08:00", "B,08:12,08:13")}
    project = make_project(tmp_path, {f"running_times/{folder}/1.csv": text for folder, text in files.items()})
    assert build(project, "logged_stops") == []
    assert runs(project) == ["02-11 1, A 08:00 08:00, B 08:10 08:12 08:11 08:13, C 08:20 08:22"]


def test_a_delay_is_not_added_to_a_midnight_that_stands_for_no_time_and_a_status_cancels(tmp_path):
    header = "date,train,station,planned_arrival,planned_departure,delay_min,status\n"
    text = "2025-02-11,1,A,00:00,08:00,3,ran\n2025-02-11,1,B,08:30,00:00,4,Cancelled\n"
    project = logged(tmp_path, text, header=header)
    assert runs(project) == ["02-11 1, A 08:00 08:03, B 08:30 08:34"]
    assert stored(project, "logged_stops", "cancelled") == [False, True]


def test_the_first_and_last_events_may_have_names_of_their_own(tmp_path):
    text = f"{EVENTS}2025-02-11,1,A,Originate,08:00,08:00\n2025-02-11,1,B,Terminate,08:10,08:11\n"
    assert column(read(tmp_path, text, "running_times")[0], "event") == ["departure", "arrival"]


@pytest.mark.parametrize("marked", [True, False])
def test_two_lines_that_number_their_trains_alike_stay_apart(tmp_path, marked):
    def line(first, last, hour):
        before, after = ("", "") if marked else (f"{hour}:00", f"{hour}:30")
        return f"2025-02-11,1,{first},{before},{hour}:00,,\n2025-02-11,1,{last},{hour}:30,{after},,\n"

    assert len(runs(logged(tmp_path, line("A", "B", 10), line("C", "D", 11)))) == 2


def test_the_date_of_an_export_is_not_that_of_its_many_days(tmp_path):
    title = "Exported on 2025-03-01\ntrain,station,planned_departure,actual_departure\n"
    day = "1,A,08:00,08:01\n1,B,08:10,08:12\n"
    assert {str(row["service_date"]) for row in read(tmp_path, title + day, "running_times")[0]} == {"2025-03-01"}
    with pytest.raises(BadInput, match="no column for service_date"):
        read(tmp_path, title + day * 2, "running_times")


def test_digits_that_may_be_a_date_and_time_are_not_taken_for_unix_time(tmp_path):
    text = "date,train,station,planned_departure,actual_departure\n2019-02-11,1,A,1902110800,1902110801\n"
    with pytest.raises(BadInput, match="its times are plain numbers"):
        read(tmp_path, text, "running_times")
