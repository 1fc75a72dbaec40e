from datetime import timedelta
from itertools import chain

import numpy as np

from railplan.project import Project
from railplan.scenarios import learning
from railplan.warehouse import periods
from tests.logs import MONDAY, learnt, log, run
from tests.projects import build

EIGHT = 8 * 3600
ALL_SEEN = "[scenarios]\ntest_share = 0\n"


def states(query, train="1"):
    return query(f"SELECT run_s, probability FROM scenario_states WHERE train = '{train}' ORDER BY run_s")


def test_states_are_bands_of_equal_width_without_outliers(tmp_path):
    times = [601, 605, 610, 611, 613, 620, 641, 651, 681, 691, 5000]
    query = learnt(tmp_path, log(*(run(d, "1", "AB", EIGHT, actual_runs=t) for d, t in enumerate(times))), ALL_SEEN)
    assert states(query) == [(610, 0.6), (646, 0.2), (686, 0.2)]


def test_an_empty_band_has_no_probability(tmp_path):
    query = learnt(
        tmp_path, log(*(run(d, "1", "AB", EIGHT, actual_runs=601 + d % 2 * 90) for d in range(12))), ALL_SEEN
    )
    assert states(query) == [(601, 0.5), (646, 0), (691, 0.5)]


def test_a_new_train_borrows_from_trains_like_it_and_not_from_others(tmp_path):
    alike = [run(day, "1", "AB", EIGHT, actual_runs=631) for day in range(15)]
    slower = [run(day, "9", "AB", 12 * 3600, runs=900, actual_runs=951) for day in range(15)]
    new = [run(day, "3", "AB", 10 * 3600, actual_runs=601) for day in range(10, 15)]
    query = learnt(tmp_path, log(*alike, *slower, *new), ALL_SEEN)
    assert states(query, "3") == [(601, 0.25), (616, 0), (631, 0.75)]
    assert query("SELECT DISTINCT train FROM scenario_states WHERE borrowed") == [("3",)]


def test_one_bad_run_of_a_new_kind_of_train_teaches_nothing(tmp_path):
    usual = [run(day, str(i), "ABC", EIGHT + 1800 * i) for day in range(24) for i in range(8)]
    new = [run(day, "X", "AC", 18 * 3600, actual_runs=2000) for day in range(17, 24)]
    query = learnt(tmp_path, log(*usual, *new))
    assert states(query, "X") == []
    assert query("SELECT sum(min_run_s) FROM current_stops WHERE train = 'X'") == [(600,)]


def test_unseen_days_shape_no_state_and_no_limit(tmp_path):
    query = learnt(tmp_path, log(*(run(d, "1", "AB", EIGHT, actual_runs=551 if d < 12 else 401) for d in range(16))))
    assert query("SELECT DISTINCT run_s FROM scenario_states UNION SELECT min(min_run_s) FROM current_stops") == [
        (551,)
    ]


def test_no_minimum_is_faster_than_any_logged_run_where_a_wait_hides_the_need(tmp_path):
    runs = (run(day, "1", "ABC", EIGHT, dwell=0, actual_runs=[600 + day % 4 * 60, 540]) for day in range(20))
    assert learnt(tmp_path, log(*runs))("SELECT min_run_s FROM current_stops") == [(600,), (540,), (None,)]


def test_waiting_for_the_clock_is_not_dwell(tmp_path):
    row = "2025-01-{:02},1,{}".format
    rows = []
    for day in range(1, 13):
        arrives, leaves = ("08:06:10", "08:15:00") if day % 2 else ("08:20:10", "08:20:55")
        rows += [
            row(day, "A,,08:00,,08:00"),
            row(day, f"B,08:10,08:15,{arrives},{leaves}"),
            row(day, "C,08:30,,08:35:07,"),
        ]
    query = learnt(tmp_path, log(rows), ALL_SEEN)
    assert query("SELECT DISTINCT dwell_s FROM dwell_states") == [(45,)]
    assert query("SELECT min_dwell_s FROM current_stops WHERE station = 'B'") == [(45,)]


def test_delay_behind_another_train_is_not_running_time(tmp_path):
    runs = []
    for day in range(12):
        stuck = 400 * (day % 4 == 0)
        runs += [run(day, "1", "AB", EIGHT, actual_runs=601 + stuck)]
        runs += [run(day, "3", "AB", EIGHT + 300, actual_runs=max(601, 421 + stuck))]
    query = learnt(tmp_path, log(*runs), ALL_SEEN + "[line.A-B]\nheadway_s = 120")
    assert query("SELECT train, max(run_s) FROM stop_timings GROUP BY ALL ORDER BY ALL") == [("1", 1001), ("3", 601)]


def test_rounding_to_the_minute_gives_no_running_time_of_zero(tmp_path):
    actual = [[0, 60, 540], [60, 0, 540], [60, 60, 480]]
    runs = [
        run(day, "1", "ABCD", EIGHT, runs=[60, 60, 480], dwell=0, actual_runs=actual[day % 3], late=120)
        for day in range(12)
    ]
    rows = [f"{row},{int(row.split(',')[2] in 'BC')}" for rows in runs for row in rows]
    query = learnt(tmp_path, log(rows).replace("actual_departure", "actual_departure,passes"), ALL_SEEN)
    assert query("SELECT min_run_s FROM current_stops WHERE station < 'D'") == [(40,), (40,), (480,)]


def test_inferred_limits_leave_todays_timetable_feasible(tmp_path):
    runs = [
        run(day, str(i), "ABC", EIGHT + 90 * i, actual_runs=700, late=200 * i) for day in range(9) for i in range(3)
    ]
    query = learnt(tmp_path, log(*runs), tables=["timetable_conflicts"])
    assert query("SELECT DISTINCT headway_s, headway_from FROM line_stations WHERE position < 3") == [(90, "inferred")]
    assert query("SELECT max(min_run_s) FROM current_stops") == [(600,)]
    assert query("FROM timetable_conflicts") == []


def test_a_block_limit_of_the_network_holds_in_both_directions(tmp_path):
    network = "line,sequence,station,km,headway_s,min_run_s\nM,1,A,0,70,500\nM,2,B,9,80,400\nM,3,C,20,,\n"
    runs = [run(day, way, way, EIGHT) for day in range(3) for way in ("ABC", "CBA")]
    query = learnt(tmp_path, {"running_times/log.csv": log(*runs), "network/m.csv": network})
    assert query("SELECT station, km, headway_s FROM line_stations WHERE direction = 'to A'") == [
        ("C", 0, 80),
        ("B", 11, 70),
        ("A", 20, None),
    ]
    assert query("SELECT min_run_s FROM current_stops WHERE direction = 'to A'") == [(400,), (500,), (None,)]


def test_a_train_that_lost_its_turn_keeps_its_own_delay(tmp_path):
    runs = [run(day, "1", "AB", EIGHT, late=271 * (day == 0)) for day in range(8)]
    runs += [run(day, "3", "AB", EIGHT + 150, late=1) for day in range(8)]
    query = learnt(tmp_path, log(*runs), ALL_SEEN + "[line.A-B]\nheadway_s = 120")
    assert query("SELECT max(start_delay_s) FROM stop_timings") == [(271,)]


def test_with_one_time_at_a_call_the_wait_for_the_clock_is_not_running_time(tmp_path):
    late = [201 * (day % 3 == 0) for day in range(12)]
    runs = [
        run(day, "1", "ABC", EIGHT, dwell=0, late=own, actual_runs=[551 if own else 600, 600])
        for day, own in enumerate(late)
    ]
    assert learnt(tmp_path, log(*runs), ALL_SEEN)("SELECT DISTINCT run_s FROM stop_timings WHERE position = 1") == [
        (551,)
    ]


def test_a_new_test_day_of_a_long_log_is_learnt_alone_and_as_it_would_be_afresh(tmp_path, monkeypatch):
    """Of 90 or 91 days, half would be 45 or 46 training days. They stay at three fortnights."""
    random, loaded, load = np.random.default_rng(0), [], learning.load_history
    days = [
        [run(day, str(i), "ABC", EIGHT + 180 * i, actual_runs=60 * random.integers(9, 14, 2)) for i in range(2)]
        for day in range(91)
    ]
    files, half = {"running_times/log.csv": log(*chain(*days[:90]))}, "[scenarios]\ntest_share = 0.5\n"
    monkeypatch.setattr(periods, "_LEAST_ROWS", 1)
    monkeypatch.setattr(learning, "_BATCH_ROWS", 1)
    monkeypatch.setattr(learning, "load_history", lambda *given: loaded.append(given[2:4]) or load(*given))
    daily = learnt(tmp_path / "daily", files, half)
    loaded.clear()
    files["running_times/new.csv"] = log(*days[90])
    (tmp_path / "daily/data/running_times/new.csv").write_text(files["running_times/new.csv"])
    assert build(Project.open(tmp_path / "daily"), "current_stops") == []
    [(first, last)] = loaded
    assert last == MONDAY + timedelta(90) and (last - first).days < 14
    assert daily("SELECT count(*) FROM service_days WHERE role <> 'test'") == [(42,)]
    afresh = learnt(tmp_path / "afresh", files, half)
    for table in ("stop_timings", "passed_delays", "log_habits", "scenario_states", "current_stops"):
        assert daily(f"FROM {table}") == afresh(f"FROM {table}") != []
    assert daily("SELECT DISTINCT logged_days FROM passed_delays") == [(91,)]


def test_a_train_that_ran_on_test_days_only_has_needs_like_its_logged_times(tmp_path):
    usual = [run(day, "1", "AB", EIGHT, actual_runs=540 + day % 3 * 60) for day in range(24)]
    new = [run(day, "X", "AB", 18 * 3600, runs=1800, actual_runs=1860, late=120) for day in range(18, 24)]
    query = learnt(tmp_path, log(*usual, *new))
    [(runs, least, most)] = query(
        "SELECT count(needed_run_s), min(needed_run_s), max(needed_run_s) FROM stop_timings WHERE train = 'X'"
    )
    assert runs == 6 and 1800 < least <= most < 1920


def test_a_log_from_before_1970_has_test_days_too(tmp_path):
    query = learnt(tmp_path, log(*(run(day - 21_000, "1", "AB", EIGHT) for day in range(4))))
    assert query("SELECT count(needed_run_s) FROM stop_timings") == [(4,)]
