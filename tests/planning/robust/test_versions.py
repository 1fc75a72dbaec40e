import re

import numpy as np
import pytest

from railplan.warehouse.versions import published_folder, read_problem_and_plan
from tests.logs import log, run, slack_in_the_wrong_place
from tests.projects import build, build_and_publish, make_project, published

QUICK = "[robust]\neffort = 0.2\nsweep_penalties = [1, 8]\nsweep_allowances_pct = [10]\n"
EIGHT = 8 * 3600


def planned(root, files, settings="", table="robust_plans"):
    files = files if isinstance(files, dict) else {"running_times/log.csv": files}
    project = make_project(root, files, QUICK + settings)
    build_and_publish(project, table, "timetable_conflicts")
    return project


def kpis(project):
    return dict(
        published(project, "SELECT name, value FROM kpis JOIN versions USING (version_id) WHERE model = 'robust'")
    )


def times(project, model):
    query = "SELECT train, station, arrive_s, depart_s FROM timetable JOIN versions USING (version_id) WHERE model = ?"
    return {(train, station): rest for train, station, *rest in published(project, query, model)}


def summary(project):
    return published(project, "SELECT summary FROM versions WHERE model = 'robust'")[0][0]


@pytest.fixture(scope="module")
def improved(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("improved"), slack_in_the_wrong_place(), table="delay_sweep")


def test_slack_moves_to_where_time_is_lost_at_no_longer_journeys(improved):
    current, robust = times(improved, "current"), times(improved, "robust")
    assert current.keys() == robust.keys()
    assert robust["A0", "A"] == current["A0", "A"]
    assert robust["A0", "D"] <= current["A0", "D"]
    assert robust["A0", "D"][0] - robust["A0", "C"][1] > 750


def test_the_gain_is_measured_on_unseen_days_with_its_interval(improved):
    measured = kpis(improved)
    assert (measured["seen_days"], measured["unseen_days"], measured["is_better"]) == (18, 6, 1)
    assert 50 < measured["gain_low_pct"] < measured["gain_pct"] < measured["gain_high_pct"]
    assert measured["weighted_delay_s"] < measured["current_weighted_delay_s"]
    assert abs(measured["replay_error_pct"]) < 5
    assert "less weighted delay on 6 unseen days" in summary(improved)
    assert "with care" not in summary(improved)


def test_a_train_that_left_with_another_unit_does_not_wait_for_its_own_in_the_replay(tmp_path):
    runs = []
    for day in range(24):
        late, waits = [(1, 1), (700, 400), (1, 1), (3000, 1)][day % 4]
        runs += [run(day, "1", "AB", EIGHT, late=late), run(day, "2", "BA", EIGHT + 1200, late=waits)]
    text = log(*([f"{row},U1" for row in rows] for rows in runs)).replace("actual_departure", "actual_departure,unit")
    project = planned(tmp_path, text, "[line.A-B]\ntracks_to_next = 2\n")
    errors = published(project, "SELECT abs(value) FROM kpis WHERE name = 'replay_error_pct'")
    assert len(errors) == 2 and max(errors) < (5,)


def test_whole_minutes_are_also_planned_for_at_face_value(tmp_path):
    in_minutes = re.sub(r"(\d\d:\d\d):\d\d", r"\1:00", slack_in_the_wrong_place())
    measured = kpis(planned(tmp_path, in_minutes, "[scenarios]\npacing_share = 0\n"))
    assert measured["validation_hedged_delay_s"] < measured["validation_current_delay_s"] / 2


def test_the_parent_is_todays_timetable(improved):
    query = "SELECT b.model FROM versions a JOIN versions b ON b.version_id = a.parent_version_id"
    assert published(improved, query) == [("current",)]


def test_a_higher_penalty_buys_less_delay_with_longer_journeys(improved):
    query = "SELECT journey_time_s, expected_delay_s FROM delay_sweep WHERE parameter = 'delay_penalty' ORDER BY value"
    (short, late), (long, prompt) = published(improved, query)
    assert short < long and prompt < late
    assert published(improved, "SELECT count(*) FROM versions") == [(2,)]


def test_a_plan_that_is_no_better_is_published_and_says_so(tmp_path):
    project = planned(tmp_path, log(*(run(day, "1", "AB", EIGHT, actual_runs=700) for day in range(16))))
    assert summary(project).startswith("No better than today's timetable")
    assert (kpis(project)["is_better"], kpis(project)["gain_pct"]) == (0, 0)


def test_one_day_of_log_gives_a_plan_that_claims_nothing(tmp_path):
    project = planned(tmp_path, slack_in_the_wrong_place(days=1))
    assert summary(project).startswith("Not tested")
    assert "gain_pct" not in kpis(project)


def test_a_broken_headway_is_reported_and_cleared_by_the_least_move(tmp_path):
    runs = [run(day, str(i), "ABC", EIGHT + gap) for day in range(8) for i, gap in enumerate((0, 120, 3600))]
    project = planned(tmp_path, log(*runs), "[line.A-C]\nheadway_s = 180")
    assert "1 follows 0 on A - B" in published(project, "SELECT min(conflict) FROM timetable_conflicts")[0][0]
    current, robust = times(project, "current"), times(project, "robust")
    assert current["1", "A"][1] - current["0", "A"][1] == 120
    assert robust["1", "A"][1] - robust["0", "A"][1] == 180
    assert robust["2", "A"] == current["2", "A"]
    assert "It keeps rules that today's timetable breaks" in summary(project)
    assert "Take these figures with care" in summary(project)


def test_alighting_passengers_are_the_delay_weights(tmp_path):
    files = {
        "running_times/log.csv": slack_in_the_wrong_place(days=8, trains=1),
        "network/main.csv": "line,sequence,station,km\nM,1,A,0\nM,2,B,10\nM,3,C,20\nM,4,D,30\n",
        "afc/od.csv": "service_date,period_start,origin,destination,passengers\n"
        "2025-01-06,08:00,A,B,300\n2025-01-06,08:00,A,D,100\n2025-01-06,09:00,A,D,50\n",
    }
    project = planned(tmp_path, files)
    [(version_id,)] = published(project, "SELECT version_id FROM versions WHERE model = 'robust'")
    problem, _ = read_problem_and_plan(published_folder(project, version_id))
    assert problem.trains[0].delay_weight == (0, 0.75, 0, 0.25)


def test_the_chain_keeps_the_new_prayer_stops_and_counts_missed_windows(tmp_path):
    rooms = "".join(f"M,{k},{name},{10 * k},1\n" for k, name in enumerate("ABCD", 1))
    files = {
        "running_times/log.csv": slack_in_the_wrong_place(days=12, trains=1),
        "network/main.csv": f"line,sequence,station,km,prayer_room\n{rooms}",
        "prayer/windows.csv": "station,prayer,opens,closes\n"
        + "".join(f"{name},noon,08:05,08:25\n" for name in "ABCD"),
    }
    rules = "[prayer]\nstop_s = 240\ngrace_origin_s = 3000\ngrace_destination_s = 3000\n[timetable]\neffort = 0.1\n"
    project = planned(tmp_path, files, rules, table="chained_plans")
    query = """
        SELECT model, station FROM timetable JOIN versions USING (version_id)
        WHERE stop_kind = 'prayer' AND (model = 'timetable' OR parent_version_id LIKE 'timetable-%')
    """
    stops = dict(published(project, query))
    assert stops["robust"] == stops["timetable"]
    assert (kpis(project)["prayer_stops"], kpis(project)["prayer_miss_scenarios_pct"]) == (1, 0)


def test_a_plan_that_is_worse_on_the_unseen_days_is_called_worse_and_todays_times_stay(tmp_path):
    runs = [run(day, "1", "ABC", EIGHT, actual_runs=[751, 301] if day < 12 else [451, 601]) for day in range(16)]
    project = planned(tmp_path, log(*runs), "later_arrival_s = 300")
    assert "the plan made from the earlier days was worse on 4 unseen days" in summary(project)
    assert times(project, "robust") == times(project, "current")
    assert kpis(project)["rejected_gain_pct"] < -100


def test_calls_keep_to_todays_grid_pattern_and_greatest_shift(improved):
    current, robust = times(improved, "current"), times(improved, "robust")
    shifts = {(key[1], *np.subtract(robust[key], current[key])) for key in current}
    assert shifts == {("A", 0, 0), ("B", -180, -180), ("C", -180, -180), ("D", 0, 0)}


def test_fixed_trains_and_stations_keep_their_times(tmp_path):
    project = planned(tmp_path, slack_in_the_wrong_place(days=8), 'fixed_trains = ["A1"]\nfixed_stations = ["B"]')
    current, robust = times(project, "current"), times(project, "robust")
    assert {key for key in current if robust[key] != current[key]} <= {("A0", "C"), ("A2", "C")}


def test_a_misspelt_fixed_station_is_refused(tmp_path):
    files = {"running_times/log.csv": log(run(0, "1", ["Alder", "Birch"], EIGHT))}
    [failure] = build(make_project(tmp_path, files, '[robust]\nfixed_stations = ["Brich"]'), "robust_plans")
    assert "no station 'Brich'; did you mean Birch?" in failure.message


def test_a_run_that_is_first_logged_on_its_way_takes_no_other_days_delay_from_its_origin(tmp_path):
    """The log has the origin only on the days when the train left it late."""
    runs = [run(day, "1", "ABCDE", EIGHT, late=1201) if day % 3 else None for day in range(24)]
    runs = [rows or run(day, "1", "ABCDE", EIGHT, late=61)[1:] for day, rows in enumerate(runs)]
    assert abs(kpis(planned(tmp_path, log(*runs)))["replay_error_pct"]) < 2


def test_no_gain_is_claimed_where_the_replay_is_far_from_what_was_observed(tmp_path):
    """The trains really follow each other more closely than the headway that is given."""
    runs = [
        run(day, str(i), "ABCD", EIGHT + 600 * i, runs=[900, 600, 600], actual_runs=[601, 600, 600 + lost])
        for day in range(24)
        for i, lost in enumerate((400 + day, 10, 10))
    ]
    project = planned(tmp_path, log(*runs), "[line.A-D]\nheadway_s = 600\nsignalling = 'headway'")
    measured = kpis(project)
    assert measured["gain_low_pct"] > 0 and measured["replay_error_pct"] > 25
    assert not measured["is_better"]
    assert summary(project).startswith("No gain is claimed") and "% less" not in summary(project)
