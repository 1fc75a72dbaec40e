import pytest

from railplan.errors import BadInput
from railplan.ingest.grids.words import days_in
from railplan.ingest.inspection import inspect_file
from railplan.notation.clock import clock
from railplan.warehouse.row_counts import rows_balance
from tests.ingest.samples import cells, column, delimited, read, stored, workbook
from tests.projects import build, make_project

ACROSS = "Train,Ash,Birch,Cedar\n101,08:00,08:10,08:40\n103,09:00,-,09:30\n105,,23:50,00:20\n"
STOPS = [
    *("101 Ash 08:00", "101 Birch 08:10", "101 Cedar 08:40"),
    *("103 Ash 09:00", "103 Cedar 09:30", "105 Birch 23:50", "105 Cedar 00:20"),
]


def turned(text):
    return delimited(zip(*cells(text), strict=True))


def stops(tmp_path, content, **source):
    used, rejected = read(tmp_path, content, "timetable", **source)
    assert rejected == []
    return [f"{row['train']} {row['station']} {clock(row['planned_departure'])}" for row in used]


def excel_times(text):
    def typed(cell):
        return ((int(cell[:2]) * 60 + int(cell[3:])) / 1440, "h:mm") if ":" in cell else cell

    return workbook({"Sheet1": [list(map(typed, row)) for row in cells(text)]})


LAYOUTS = {
    "plain": ACROSS,
    "no corner": ACROSS.replace("Train", ""),
    "against the way of travel": "Train,Cedar,Birch,Ash\n101,08:40,08:10,08:00\n103,09:30,|,09:00\n105,00:20,23:50,\n",
    "running times between": "Train,Ash,run,Birch,,Cedar,Journey time\n101,08:00,0:10,08:10,0:30,08:40,0:40\n"
    "103,09:00,,,0:30,09:30,0:30\n105,,,23:50,0:30,00:20,0:30\n",
    "km and running times": ACROSS.replace("\n", "\nkm,0,12.50,40\nRunning time,,0:10,0:30\n", 1),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("turn", [str, turned])
def test_either_orientation_is_detected(tmp_path, layout, turn):
    assert stops(tmp_path, "Summer timetable\n\n" + turn(LAYOUTS[layout]) + "\nNo trains on 1 May\n") == STOPS


@pytest.mark.parametrize(
    "save",
    [excel_times, lambda text: text.replace(",", ";").encode("utf-16"), lambda text: text.replace("0", "۰")],
)
def test_every_saving_gives_the_same_stops(tmp_path, save):
    assert stops(tmp_path, save(turned(ACROSS))) == STOPS


@pytest.mark.parametrize(
    "text",
    [
        "Station,,101,103\nAsh,dep,08:00,09:00\nBirch,arr,08:10,|\n,dep,08:12,09:08\nCedar,arr,08:40,09:30\n",
        "Station,101,103\nAsh,08:00,09:00\nBirch arr.,08:10,|\nBirch dep.,08:12,09:08\nCedar,08:40,09:30\n",
        "Train,Ash,Birch,,Cedar\n,dep,arr,dep,arr\n101,08:00,08:10,08:12,08:40\n103,09:00,|,09:08,09:30\n",
    ],
)
def test_arrivals_and_departures_are_paired(tmp_path, text):
    used, _ = read(tmp_path, text, "timetable")
    at_birch = [row for row in used if row["station"] == "Birch"]
    assert len(used) == 6
    assert column(at_birch, "planned_arrival", "planned_departure", "passes") == [
        (29_400, 29_520, False),
        (32_880, 32_880, True),
    ]


def test_labels_that_could_be_either_need_the_setting(tmp_path):
    text = ",S1,S2,S3\nT1,08:00,08:10,08:20\nT2,09:00,09:10,09:20\nT3,10:00,10:10,10:20\n"
    with pytest.raises(BadInput, match='set `stations = "down"`'):
        stops(tmp_path, text)
    assert stops(tmp_path, text, stations="across")[1] == "T1 S2 08:10"
    assert stops(tmp_path, text, stations="down")[1] == "S1 T2 09:00"


def test_times_without_a_colon_are_read_once_the_layout_is_set(tmp_path):
    assert stops(tmp_path, ACROSS.replace(":", ""), stations="across") == STOPS


def test_a_row_for_each_stop_under_unknown_headers_is_no_grid(tmp_path):
    text = "Zug,Halt,Ankommen,Abfahren\n1,Ash,08:00,08:01\n1,Birch,08:10,08:11\n1,Cedar,08:20,08:21\n"
    text += "2,Ash,09:00,09:01\n2,Birch,09:10,09:11\n"
    assert stops(tmp_path, text)[1:4] == ["1 Birch 08:11", "1 Cedar 08:21", "2 Ash 09:01"]
    with pytest.raises(BadInput, match="has no column for train"):
        stops(tmp_path, text.replace("Zug,Halt,Ankommen,Abfahren", "w,x,y,z"))


@pytest.mark.parametrize("turn", [str, turned])
def test_a_second_table_on_the_sheet_is_refused(tmp_path, turn):
    back = "Train,Cedar,Birch,Ash\n102,10:00,10:30,10:40\n104,11:00,11:30,11:40\n106,12:00,12:30,12:40\n"
    with pytest.raises(BadInput, match="names stations for a second time"):
        stops(tmp_path, turn(ACROSS) + turn(back), stations="across" if turn is str else "down")


def test_mistyped_times_are_rejected(tmp_path):
    text = ACROSS + "107,10:00,10:1O,10:40\n109,11:00,11:50,11:40\n"
    _, rejected = read(tmp_path, text, "timetable", max_rejected_share=0.5)
    assert column(rejected, "row", "reason") == [(5, "unreadable_planned_arrival"), *[(6, "times_out_of_order")] * 3]


def test_each_sheet_has_its_own_days_and_may_number_its_trains_from_one(tmp_path):
    out, back = "Train,Ash,Birch,Cedar\n1,8:00,8:10,8:40\n", "Train,Cedar,Birch,Ash\n1,8:00,8:30,8:40\n"
    sheets = {"out": cells(f"Mondays to Fridays\n{out}"), "back Mon-Fri": cells(back), "جمعه": cells(out)}
    project = make_project(tmp_path, {"timetable/line.xlsx": workbook(sheets | {"Notes": [["Draft"], ["by Sara"]]})})
    assert build(project, "planned_stops") == rows_balance(project) == stored(project, "rejected_rows", "row") == []
    trains = stored(project, "planned_stops", "day_kind", "train")
    assert trains[::3] == [("Fri", "1"), ("Mon-Fri", "1"), ("Mon-Fri", "1 (2)")]


def test_trains_that_are_only_counted_go_by_origin_and_time(tmp_path):
    text = ",headway,Ash,Birch,Cedar\n1,8,,08:10,08:40\n2,8,08:08,08:18,08:48\n"
    assert stops(tmp_path, text)[1:3] == ["Birch 08:10 Cedar 08:40", "Ash 08:08 Ash 08:08"]


@pytest.mark.parametrize(
    ("title", "days"),
    [
        ("روزهاي شنبه تا چهارشنبه", "Sat-Wed"),
        ("علامه - پنجشنبه", "Thu"),
        ("پنج‌شنبه و جمعه", "Thu-Fri"),
        ("Saturdays and Sundays", "Sat-Sun"),
        ("Weekdays, from Sunday 14 December", "Mon-Fri"),
        ("Daily except Sundays", "Mon-Sat"),
        ("Tue+Thu-Fri", "Tue+Thu-Fri"),
        ("Sun Valley to Ash", ""),
    ],
)
def test_days_are_read_from_a_title(title, days):
    assert days_in(title) == days


def test_a_train_named_by_its_origin_takes_the_networks_spelling(tmp_path):
    files = {
        "timetable/line.csv": ",Ash,توس,Cedar\n1,,08:10,08:40\n2,08:08,08:18,08:48\n",
        "network/line.csv": "line,station,local_name\nRed,Ash,\nRed,Birch,توس\nRed,Cedar,\n",
    }
    project = make_project(tmp_path, files)
    assert build(project, "planned_stops") == []
    assert set(stored(project, "planned_stops", "train")) == {"Birch 08:10", "Ash 08:08"}


def test_times_that_fit_no_stop_are_noticed(tmp_path):
    project = make_project(tmp_path, {"timetable/line.csv": ACROSS + "107,10:00x,10:10x,10:40x\n"})
    account = "\n".join(inspect_file(project.data / "timetable" / "line.csv"))
    assert "3 trains at 3 stations, which run across" in account
    assert "3 times fit no train and station, and were not read: '10:00x' in row 5" in account


def test_a_sheet_that_names_no_days_has_those_that_its_workbook_leaves(tmp_path):
    book = workbook({name: cells(ACROSS) for name in ("Ordinary", "Saturday", "Sunday")})
    project = make_project(tmp_path, {"timetable/line.xlsx": book})
    assert build(project, "planned_stops") == []
    assert set(stored(project, "planned_stops", "day_kind")) == {"Mon-Fri", "Sat", "Sun"}
