"""From a timetable, a network and a table of prayer windows to a published version."""

import pytest

from tests.logs import planned, timetable
from tests.projects import build, build_and_publish, make_project, published

NETWORK = "line,sequence,station,km,prayer_room\nmain,1,A,0,0\nmain,2,B,60,1\nmain,3,C,120,1\nmain,4,D,180,0\n"
WINDOWS = "station,prayer,opens,closes\n" + "".join(f"{station},noon,12:00,14:00\n" for station in "ABCD")
RULES = "[prayer]\ngrace_origin_s = 0\ngrace_destination_s = 0\nfinish_inside = false\n"
# Both trains run an hour a block and call at C for 15 minutes. T1 also stands 20 minutes at B, to pray.
EXPRESS = ["11:30", ("12:30", "12:50"), ("13:50", "14:05"), "15:05"]
TIMES = timetable(
    planned("T1", "ABCD", EXPRESS, line="main", train_class="express"),
    planned("T2", "ABCD", ["16:00", "17:00", ("18:00", "18:15"), "19:15"], line="main", train_class="local"),
)


def project_with(tmp_path, settings, *, prayers=True):
    files = {"network/line.csv": NETWORK, "timetable/times.csv": TIMES}
    return make_project(tmp_path, files | ({"prayer/windows.csv": WINDOWS} if prayers else {}), RULES + settings)


def test_the_prayer_moves_to_the_passenger_stop_and_the_saving_is_reported(tmp_path):
    project = project_with(tmp_path, "[timetable]\ndeparture_window_s = 0\npriorities = { express = 2, fast = 9 }\n")
    build_and_publish(project, "timetable_plans")
    ((version, parent),) = published(
        project, "SELECT version_id, parent_version_id FROM versions WHERE model = 'timetable'"
    )
    assert published(project, "SELECT model FROM versions WHERE version_id = ?", parent) == [("current",)]
    stops = "SELECT train, station FROM timetable WHERE version_id = ? AND stop_kind = 'prayer'"
    assert published(project, stops, version) == [("T1", "C")]
    kpis = dict(published(project, "SELECT name, value FROM kpis WHERE version_id = ?", version))
    assert (kpis["prayer_stops"], kpis["gap_pct"]) == (1, 0)
    assert kpis["saved_against_first_station_s"] == 2 * 15 * 60
    assert kpis["journey_time_s"] == kpis["first_station_journey_time_s"] - 15 * 60 / 2
    assert (
        "'fast', which no train has"
        in published(project, "SELECT message FROM notices WHERE topic = 'timetable'")[0][0]
    )


@pytest.mark.parametrize(("settings", "versions"), [("", 0), ('[timetable]\nlines = ["main"]\n', 1)])
def test_a_line_without_prayer_rules_is_planned_only_if_named(tmp_path, settings, versions):
    project = project_with(tmp_path, settings, prayers=False)
    build_and_publish(project, "timetable_plans")
    assert published(project, "SELECT count(*) FROM versions WHERE model = 'timetable'") == [(versions,)]


def test_a_misspelt_line_fails_alone(tmp_path):
    project = project_with(tmp_path, '[timetable]\nlines = ["main", "mian"]\n')
    (failure,) = build(project, "timetable_plans")
    assert "no timetable has the line 'mian'; lines: main" in failure.message
    assert len(list((project.state / "versions").glob("timetable-*"))) == 1


@pytest.mark.parametrize(("running_times", "journey_min"), [("today", 195), ("least", 165)])
def test_todays_running_times_are_kept_unless_the_least_are_asked_for(tmp_path, running_times, journey_min):
    network = NETWORK.replace("room\n", "room,min_run_s\n").replace(",0\n", ",0,3000\n").replace(",1\n", ",1,3000\n")
    settings = f"[timetable]\nlines = ['main']\nrunning_times = '{running_times}'\n"
    project = make_project(tmp_path, {"network/line.csv": network, "timetable/times.csv": TIMES}, settings)
    build_and_publish(project, "timetable_plans")
    journey = "SELECT max(arrive_s) - min(depart_s) FROM timetable WHERE version_id LIKE 'timetable-%' AND train = 'T2'"
    assert published(project, journey) == [(60 * journey_min,)]
