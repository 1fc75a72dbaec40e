import numpy as np
import pytest

from railplan.errors import BadInput
from railplan.publish.publishing import approve
from railplan.warehouse.catalog import find_version
from railplan.warehouse.reruns import rerun
from railplan.warehouse.versions import published_folder
from tests.logs import log, query, run
from tests.projects import build_and_publish, make_project, published

EIGHT = 8 * 3600
SINGLE = "line,sequence,station,total_tracks,tracks_to_next\nM,1,A,2,1\nM,2,B,2,1\nM,3,C,2,\n"


def meeting_at_b(day, random):
    """Train 1 loses time on its way to B, and train 2 waits there for it. Both have time to spare afterwards."""
    lost = int(random.integers(0, 200))
    first = run(day, "1", "ABC", EIGHT, runs=[600, 900], actual_runs=[600 + lost, 601])
    second = run(day, "2", "CBA", EIGHT, runs=[600, 900], actual_runs=[max(600, 540 + lost), 601])
    second[1] = ",".join([*second[1].split(",")[:5], "08:09:41", second[1].split(",")[6]])
    return first + second


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    random = np.random.default_rng(0)
    files = {"running_times/log.csv": log(*(meeting_at_b(day, random) for day in range(28))), "network/m.csv": SINGLE}
    made = make_project(tmp_path_factory.mktemp("joint"), files, "[robust]\nlater_arrival_s = 120")
    build_and_publish(made, "robust_plans")
    return made


def parts(project):
    return [one for (one,) in published(project, "SELECT version_id FROM versions WHERE model = 'robust' ORDER BY 1")]


def test_waiting_for_an_opposing_train_is_not_learnt_as_dwell(project):
    [(longest,)] = query(project, "SELECT max(dwell_s) FROM stop_timings WHERE train = '2'")
    assert longest < 90


def test_the_plan_gains_and_the_trains_still_meet_at_the_loop(project):
    at_b = "SELECT max(arrive_s), min(depart_s) FROM timetable WHERE station = 'B' AND version_id LIKE 'robust-%'"
    [(last_in, first_out)] = published(project, at_b)
    assert EIGHT + 600 < last_in <= first_out
    assert published(project, "SELECT DISTINCT value > 50 FROM kpis WHERE name = 'joint_gain_pct'") == [(True,)]


def test_each_direction_is_a_version_of_one_stored_plan(project):
    joint = "SELECT count(DISTINCT direction), count(DISTINCT joint_plan_id) FROM versions WHERE model = 'robust'"
    assert published(project, joint) == [(2, 1)]
    first, second = (published_folder(project, one) for one in parts(project))
    assert (first / "plan.json").samefile(second / "plan.json")
    assert (second / "timetable.xlsx").is_file()
    assert rerun(project, second.name).differences == []


def test_the_parts_are_approved_and_withdrawn_together(project):
    approved = "SELECT version_id FROM versions WHERE is_approved ORDER BY 1"
    approve(project, parts(project)[0])
    assert [one for (one,) in published(project, approved)] == parts(project)
    approve(project, parts(project)[1], withdraw=True)
    assert published(project, approved) == []


def test_a_joint_plan_is_approved_by_its_own_id_but_exported_by_a_part(project):
    joint = find_version(project, parts(project)[0]).joint_plan_id
    approve(project, joint[:10])
    assert [one for (one,) in published(project, "SELECT version_id FROM versions WHERE is_approved ORDER BY 1")] == (
        parts(project)
    )
    approve(project, joint, withdraw=True)
    with pytest.raises(BadInput, match=f"is a joint plan. Give one of its .*{parts(project)[0]}"):
        find_version(project, joint)


@pytest.mark.parametrize(("given", "more_track"), [("", True), ("[line.M]\ntracks_to_next = 1", False)])
def test_track_that_is_only_assumed_single_invents_no_waits_in_the_replay(tmp_path, given, more_track):
    runs = [run(day, "1", "AB", EIGHT, late=401 * (day % 2)) for day in range(16)]
    runs += [run(day, "2", "BA", EIGHT + 720, late=1) for day in range(16)]
    made = make_project(tmp_path, {"running_times/log.csv": log(*runs, line="M")}, given)
    build_and_publish(made, "robust_plans")
    joint = dict(published(made, "SELECT name, value FROM kpis WHERE name LIKE 'joint_replay%'"))
    assert joint["joint_replayed_with_more_track"] == more_track
    assert (abs(joint["joint_replay_error_pct"]) < 2) == more_track


@pytest.mark.parametrize("stands_s", [1900, 30_000], ids=["waits", "jam"])
@pytest.mark.parametrize(("given", "more_track"), [("", True), ("total_tracks = 1", False)])
def test_a_station_that_is_only_assumed_to_hold_one_train_invents_no_waits(tmp_path, stands_s, given, more_track):
    """On every other day train 0 stands at B, where the others pass it on time."""
    runs = [run(day, str(i), "ABC", EIGHT + 300 * i, late=1) for day in range(16) for i in range(1, 6)]
    for day in range(16):
        on_time, late = (run(day, "0", "ABC", EIGHT, late=late_s) for late_s in (1, 1 + stands_s * (day % 2)))
        runs.append([on_time[0], f"{on_time[1].rpartition(',')[0]},{late[1].rpartition(',')[2]}", late[2]])
    made = make_project(tmp_path, {"running_times/log.csv": log(*runs, line="M")}, f"[line.M]\n{given}")
    build_and_publish(made, "robust_plans")
    found = dict(published(made, "SELECT name, value FROM kpis WHERE name LIKE 'replay%'"))
    assert found["replayed_with_more_track"] == more_track
    assert (abs(found["replay_error_pct"]) < 5) == more_track
    assert found["replay_is_far_off"] != more_track
    assert published(made, "SELECT count(*) FROM notices WHERE topic = 'replay'") == [(not more_track,)]
