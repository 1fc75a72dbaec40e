import pytest

from railplan.planning.corridor.prayers import PRAYER_TABLES, with_prayers
from railplan.planning.corridor.today import CORRIDOR_TABLES, corridors, load_today
from railplan.warehouse.workspace import Workspace
from tests.logs import planned, timetable
from tests.projects import build, build_and_publish, make_project, published

NETWORK = {
    "network/line.csv": """line,sequence,station,km,latitude,longitude,prayer_room
main,1,A,0,35.7,51.4,no
main,2,B,100,,,yes
main,3,C,400,36.3,59.6,no
"""
}
TABLE = """station,prayer,opens,closes
A,ظهر,12:00,14:00
C,dhuhr,11:20,13:20
A,maghrib,20:00,00:20
Z,noon,12:00,14:00
C,dawn,06:00,05:00
"""
ZONE = '[project]\ntime_zone = "Asia/Tehran"\n'


def test_the_railways_table_is_read_and_interpolated(tmp_path):
    project = make_project(tmp_path, NETWORK | {"prayer/windows.csv": TABLE})
    build_and_publish(project, "prayer_windows")
    query = "SELECT prayer, opens_s / 60, closes_s / 60 FROM prayer_windows WHERE station = 'B' AND days_later = 0"
    assert sorted(published(project, query)) == [("evening", 1200, 1460), ("noon", 710, 830)]
    rejected = published(project, 'SELECT "row", reason FROM rejected_rows ORDER BY ALL')
    assert rejected == [(5, "unknown_station"), (6, "closes_before_opening")]


@pytest.mark.parametrize(
    ("settings", "notice"),
    [
        ("", "planned without prayer stops"),
        ('[prayer]\nvalid_from = "2025-03-21"\nvalid_to = "2025-05-21"', "The dawn window is too short"),
    ],
    ids=["no period", "a long period"],
)
def test_the_planner_is_told(tmp_path, settings, notice):
    project = make_project(tmp_path, NETWORK, ZONE + settings)
    build_and_publish(project, "prayer_windows")
    [(message,)] = published(project, "SELECT message FROM notices WHERE topic = 'prayer'")
    assert notice in message


def test_computed_windows_need_a_time_zone(tmp_path):
    [failure] = build(make_project(tmp_path, NETWORK, '[prayer]\nvalid_from = "2025-03-21"'), "prayer_windows")
    assert "time_zone" in failure.message


def run(name, leaves, reaches_b, leaves_b, arrives):
    return planned(name, "ABC", [("", leaves), (reaches_b, leaves_b), (arrives, "")], line="main")


def today_with_prayers(root, files, *runs):
    project = make_project(root, NETWORK | files | {"timetable/today.csv": timetable(*runs)})
    assert build(project, "current_stops", "prayer_windows") == []
    with Workspace(project, [*CORRIDOR_TABLES, *PRAYER_TABLES]) as work:
        today = load_today(work, corridors(work)[0])
        return today, with_prayers(work, today)


PRAYING = run("praying", "11:00", "12:00", "12:20", "15:00")


@pytest.mark.parametrize(
    ("others", "dwell_s", "calls"),
    [([], 0, False), ([run("calling", "15:00", "16:00", "16:02", "19:00")], 120, True)],
    ids=["no other train calls", "another train calls"],
)
def test_a_prayer_stop_of_today_is_recognised_and_freed(tmp_path, others, dwell_s, calls):
    _, today = today_with_prayers(tmp_path, {"prayer/windows.csv": TABLE}, PRAYING, *others)
    assert today.times[0].prayer_stops == {"noon": "B"}
    assert (today.problem.trains[0].min_dwell[1], today.calls["praying"][1]) == (dwell_s, calls)
    assert "noon+1" not in [prayer.id for prayer in today.problem.prayers]


def test_a_line_with_no_prayer_rules_is_left_as_it_is(tmp_path):
    before, after = today_with_prayers(tmp_path, {}, PRAYING)
    assert after is before
