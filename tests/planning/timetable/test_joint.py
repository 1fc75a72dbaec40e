"""Both directions of a single-track line."""

from railplan.warehouse.reruns import rerun
from tests import two_way_line
from tests.logs import planned, timetable
from tests.projects import build_and_publish, make_project, published

NETWORK = (
    "line,station,km,total_tracks,tracks_to_next,prayer_room,min_dwell_s\n"
    "L,A,0,2,1,0,60\nL,B,60,2,1,1,60\nL,C,120,2,1,1,60\nL,D,180,2,,0,60\n"
)
RULES = "[prayer]\ngrace_origin_s = 0\ngrace_destination_s = 0\nfinish_inside = false\nstop_s = 1200\n"
# Today 1 prays at B and then waits at C for 2, which prays at B.
FILES = {
    "network/l.csv": NETWORK,
    "prayer/windows.csv": "station,prayer,opens,closes\n" + "".join(f"{at},noon,12:00,13:30\n" for at in "ABCD"),
    "timetable/l.csv": timetable(
        planned("1", "ABCD", ["11:00", ("12:00", "12:20"), ("13:20", "13:21"), "14:21"], line="L"),
        planned("2", "DCBA", ["11:30", ("12:30", "13:21"), ("14:21", "14:22"), "15:22"], line="L"),
    ),
}
PLANNED = "FROM timetable JOIN versions USING (version_id) WHERE model = 'timetable'"


def test_both_directions_are_planned_together_and_pray_where_they_meet(tmp_path):
    project = make_project(tmp_path, FILES, RULES + "[timetable]\neffort = 0.1\n")
    build_and_publish(project, "timetable_plans")
    journeys = published(project, f"SELECT train, (max(arrive_s) - min(depart_s)) / 60 {PLANNED} GROUP BY 1 ORDER BY 1")
    assert journeys == [("1", 200), ("2", 201)]
    prayers = published(project, f"SELECT train, station {PLANNED} AND stop_kind = 'prayer' ORDER BY 1")
    assert prayers == [("1", "C"), ("2", "C")]
    [(version_id, joint_plans, parents)] = published(
        project, f"SELECT min(version_id), count(DISTINCT joint_plan_id), count(DISTINCT parent_version_id) {PLANNED}"
    )
    assert (joint_plans, parents, rerun(project, version_id).differences) == (1, 2, [])


def test_windows_that_leave_no_timetable_give_a_notice(tmp_path):
    clash = timetable(*(planned(name, way, ["08:00", "09:00"], line="L") for name, way in (("1", "AB"), ("2", "BA"))))
    project = make_project(tmp_path, FILES | {"timetable/l.csv": clash}, RULES + "[timetable]\neffort = 0.05\n")
    build_and_publish(project, "timetable_plans")
    assert published(project, PLANNED) == []
    assert (
        "Widen departure_window_s" in published(project, "SELECT message FROM notices WHERE topic = 'timetable'")[0][0]
    )


def test_a_joint_timetable_gets_its_supplements_as_a_whole(tmp_path):
    settings = two_way_line.SETTINGS + "[timetable]\nlines = ['M']\neffort = 0.05\n"
    project = make_project(tmp_path, two_way_line.files(), settings)
    build_and_publish(project, "chained_plans")
    chained = """SELECT count(*), count(DISTINCT own.joint_plan_id) FROM versions AS own
        JOIN versions AS parent ON parent.version_id = own.parent_version_id AND parent.direction = own.direction
        WHERE own.model = 'robust' AND parent.model = 'timetable'"""
    assert published(project, chained) == [(2, 1)]
