import itertools

import pytest

from railplan.errors import BadInput
from railplan.ingest.inspection import inspect_file
from railplan.notation.clock import clock
from railplan.warehouse.row_counts import rows_balance
from tests.ingest.feeds import FEED, calls, feed, in_folder
from tests.ingest.samples import cells, column, delimited, read, stored, zipped
from tests.projects import build, build_and_publish, make_project, published

DATES = "service_id,date,exception_type\n"


def typed(tmp_path, files, **source):
    return read(tmp_path, zipped(files), None, **source)


def trains(rows):
    return sorted(set(column(rows, "day_kind", "train")))


def times(rows, train):
    return [clock(row["planned_departure"]) for row in rows if row["train"] == train]


def test_a_folder_needs_no_settings(tmp_path):
    project = make_project(tmp_path, in_folder(FEED))
    assert build(project, "planned_stops") == rows_balance(project) == []
    assert stored(project, "planned_stops", "train", "station", "arrive_s", "depart_s", "passes") == [
        ("101", "Ash", 28_800, 28_800, False),
        ("101", "Birch", 29_400, 29_460, False),
        ("101", "Cedar", 31_200, 31_200, False),
        ("102", "Cedar", 85_800, 85_800, False),
        ("102", "Birch", 90_600, 90_600, True),
        ("102", "Ash", 91_200, 91_200, False),
    ]
    assert set(stored(project, "planned_stops", "line", "day_kind", "unit")) == {("Red", "Mon-Fri", "u1")}
    assert stored(project, "timetable_stations", "station", "latitude")[0] == ("Ash", 50.1)


SAVINGS = {
    "in a subfolder": lambda name, text: (f"google_transit/{name}", text),
    "byte-order mark": lambda name, text: (name, text.encode("utf-8-sig")),
    "utf-16": lambda name, text: (name, text.encode("utf-16")),
    "cr cr lf": lambda name, text: (name, text.replace("\n", "\r\r\n")),
    "quoted, as csv": lambda name, text: (name.replace("txt", "csv"), delimited(cells(text), quoting=1)),
    "decimal commas": lambda name, text: (name, text.replace(",", ";").replace(".", ",")),
    "spaces": lambda name, text: (name.upper(), text.replace(",", ", ")),
    "short hours": lambda name, text: (name, text.replace(",08:", ",8:")),
    "persian digits": lambda name, text: (name, text.translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹"))),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_the_same_rows(tmp_path, saving):
    assert typed(tmp_path, dict(itertools.starmap(SAVINGS[saving], FEED.items()))) == typed(tmp_path, FEED)


def test_times_reach_the_day_after_next(tmp_path):
    files = feed(trips="r,week,t3,,\n", stop_times=calls("t3", "a 20:00:00", "b 25:10:00", "c 52:00:00"))
    project = make_project(tmp_path, {"timetable/feed.zip": zipped(files)})
    assert build(project, "planned_stops") == []
    assert stored(project, "planned_stops", "arrive_s")[-3:] == [72_000, 90_600, 187_200]


def test_an_empty_time_is_interpolated_by_distance(tmp_path):
    files = feed(trips="r,week,t3,,\n", stop_times=calls("t3", "a 09:00:00", "b", "c 09:40:00"))
    assert times(typed(tmp_path, files)[0], "t3") == ["09:00", "09:10", "09:40"]


def test_a_frequency_gives_a_train_for_each_departure(tmp_path):
    used, _ = typed(tmp_path, feed(frequencies="trip_id,start_time,end_time,headway_secs\nt1,6:00:00,7:00:00,1800\n"))
    assert [train for _, train in trains(used)] == ["101 06:00", "101 06:30", "102"]
    assert times(used, "101 06:30") == ["06:30", "06:41", "07:10"]


EXTRA = {"trips": "r,extra,t3,103,\n", "stop_times": calls("t3", "a 09:00:00", "c 09:30:00")}


def test_a_holiday_is_not_the_usual_day_unless_its_week_is_chosen(tmp_path):
    files = feed(calendar_dates=f"{DATES}week,20260622,2\nextra,20260622,1\n", **EXTRA)
    used, rejected = typed(tmp_path, files)
    assert trains(used) == [("Mon-Fri", "101"), ("Mon-Fri", "102")]
    assert column(rejected, "row", "reason") == [(8, "runs_on_other_dates"), (9, "runs_on_other_dates")]
    used, _ = typed(tmp_path, files, week_of="2026-06-22")
    assert trains(used) == [("Mon", "103"), ("Tue-Fri", "101"), ("Tue-Fri", "102")]


def test_a_train_of_some_weekdays_parts_the_kinds_of_day(tmp_path):
    used, _ = typed(tmp_path, feed(calendar="extra,0,0,0,0,1,1,0,20260105,20260628\n", **EXTRA))
    assert [" ".join(one) for one in trains(used)] == [
        *("Fri 101", "Fri 102", "Fri 103", "Mon-Thu 101", "Mon-Thu 102", "Sat 103")
    ]


def test_a_service_that_outlasts_the_others_is_not_taken_for_the_whole(tmp_path):
    used, _ = typed(tmp_path, feed(calendar="extra,1,1,1,1,1,0,0,20000101,20991231\n", **EXTRA))
    assert trains(used) == [("Mon-Fri", "101"), ("Mon-Fri", "102"), ("Mon-Fri", "103")]


def test_services_may_be_given_by_dates_alone(tmp_path):
    files = feed(calendar_dates=DATES + "".join(f"week,201903{day:02},1\n" for day in (2, 3, 9, 10)))
    del files["calendar.txt"]
    assert trains(typed(tmp_path, files)[0]) == [("Sat-Sun", "101"), ("Sat-Sun", "102")]


def test_buses_are_left_out_blamelessly_unless_they_are_kept(tmp_path):
    files = feed(routes="bus,9,3\n", trips="bus,week,t3,,\n", stop_times=EXTRA["stop_times"])
    assert column(typed(tmp_path, files)[1], "reason") == ["not_rail"] * 2
    assert trains(typed(tmp_path, files, keep={"route_type": 3})[0]) == [("Mon-Fri", "t3")]


def test_routes_share_a_line_only_if_they_share_its_track(tmp_path):
    files = feed(
        routes="x,Express,2\ny,Blue,1\n",
        stops="d,Birch,51.5,9,\n",
        trips="x,week,t3,,\ny,week,t4,,\n",
        stop_times=EXTRA["stop_times"] + calls("t4", "c 10:00:00", "d 11:00:00"),
    )
    used, _ = typed(tmp_path, files)
    assert set(column(used, "train_class", "line")) == {("Red", None), ("Express", None), ("Blue", "Blue")}
    assert [row["station"] for row in used if row["train"] == "t4"] == ["Cedar", "Birch (d)"]


def test_faulty_rows_are_rejected_one_by_one(tmp_path):
    lines = "ghost,9:00:00,9:00:00,a,1,0,0\nt1,9:00:00,9:00:00,nowhere,4,0,0\nt1,soon,soon,c,5,0,0\n"
    _, rejected = typed(tmp_path, feed(stop_times=lines), max_rejected_share=0.5)
    assert column(rejected, "row", "reason") == [(8, "unknown_trip"), (9, "unknown_stop"), (10, "unreadable_time")]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({name: text for name, text in FEED.items() if name != "stops.txt"}, "it has no stops.txt"),
        (FEED | {"routes.txt": "route_id,route_type\nr,3\n"}, "no trip of a rail route"),
        (FEED | {"trips.txt": "route_id,trip_id\nr,t1\n"}, "in trips.txt, there is no column service_id"),
        (feed(calendar="x,1,1,1,1,1,0,0,20260231,20260628\n"), "in calendar.txt, row 3, start_date"),
        (feed(stops="d,Elm, north,50,8,a\n"), "in stops.txt, row 7 has more cells"),
        (feed(trips="r,week,t1,999,\n"), "row 4 gives the id 't1' to a second trip"),
        (feed(frequencies="trip_id,start_time,end_time,headway_secs\nt1,6:00,7:00,0\n"), "headway_secs above 0"),
        (feed(frequencies="trip_id,start_time,end_time,headway_secs\n" + "t1,0:00,99:00,1\n" * 9), "over 5,000,000"),
    ],
)
def test_a_broken_feed_is_refused_with_the_cause(tmp_path, files, message):
    with pytest.raises(BadInput, match=message):
        typed(tmp_path, files)


def test_given_times_are_kept_where_trains_overtake_between_stations(tmp_path):
    files = feed(trips="r,week,t3,103,\n", stop_times=calls("t3", "a 08:05:00", "b 08:15:00", "c 08:30:00"))
    build_and_publish(project := make_project(tmp_path, in_folder(files)), "timetable_conflicts")
    query = "SELECT train, arrive_s FROM timetable WHERE station = 'Cedar' AND train <> '102' ORDER BY train"
    assert published(project, query) == [("101", 31_200), ("103", 30_600)]


def test_inspect_tells_the_trains_of_each_kind_of_day(tmp_path):
    project = make_project(tmp_path, in_folder(FEED))
    account = " ".join(" ".join(inspect_file(project.data / "timetable" / "feed")).split())
    assert "trains: 2 on Mon-Fri" in account and "6 read = 6 used + 0 rejected" in account


def test_feeds_zipped_inside_a_zip_are_read_and_one_of_buses_is_left_out(tmp_path):
    buses = zipped(FEED | {"routes.txt": "route_id,route_type\nr,3\n"})
    used, _ = typed(tmp_path, {"1/feed.zip": buses, "2/feed.zip": zipped(FEED)})
    assert trains(used) == trains(typed(tmp_path, FEED)[0]) and "2/feed.zip/stop_times.txt" in used[0]["file"]
    with pytest.raises(BadInput, match=r"in 1/feed\.zip, it has no trip of a rail route"):
        typed(tmp_path, {"1/feed.zip": buses})
