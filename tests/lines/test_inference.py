from random import Random

import pytest

from tests.lines.inferring import ROUTES, inferred
from tests.logs import LOG_HEADER, every_day, log, planned, run, timetable
from tests.projects import build, make_project

EIGHT = 8 * 3600
TRAINS = "SELECT day_kind, train, depart_s FROM scheduled_stops WHERE stop_sequence = 1 ORDER BY ALL"
STOPS = "SELECT day_kind, string_agg(station, '' ORDER BY stop_sequence) FROM scheduled_stops GROUP BY ALL ORDER BY ALL"
REJECTED = "SELECT reason, count(*) FROM rejected_rows GROUP BY ALL ORDER BY ALL"


def test_both_directions_part_line_trains_and_a_branch(tmp_path):
    trains = [("1", "ABCDE", EIGHT), ("3", "ACE", 9 * 3600), ("5", "CDEF", 11 * 3600), ("2", "FEDCBA", EIGHT)]
    query = inferred(tmp_path, log(*every_day(*trains, ("7", "ABXY", 13 * 3600))))
    assert query(ROUTES) == [("A-F", "to A", "FEDCBA"), ("A-F", "to F", "ABCDEF"), ("A-Y", "to Y", "ABXY")]


def test_a_skipped_station_gets_a_passing_time_in_proportion(tmp_path):
    stopping = [run(day, "1", "ABC", EIGHT, runs=[300, 900], dwell=0) for day in range(3)]
    query = inferred(tmp_path, log(*stopping, *(run(day, "3", "AC", 9 * 3600, runs=800) for day in range(3))))
    [(passes, calls, interpolated)] = query(
        "SELECT depart_s, calls, interpolated FROM scheduled_stops WHERE train = '3' AND station = 'B'"
    )
    assert (passes, calls, interpolated) == (pytest.approx(9 * 3600 + 200, abs=1), False, True)


def test_a_network_file_overrides_the_name_order_and_distances(tmp_path):
    network = "line,sequence,station,km\nMain,1,C,0\nMain,2,B,10\nMain,3,X,25\nMain,4,A,40\n"
    files = {"running_times/log.csv": log(*every_day(("1", "ABC", EIGHT))), "network/main.csv": network}
    query = inferred(tmp_path, files)
    assert query(ROUTES) == [("Main", "to C", "AXBC")]
    assert query("SELECT depart_s FROM scheduled_stops WHERE station = 'X'") == [(EIGHT + 300,)]


def test_ids_that_are_new_every_day_become_trains_by_kind_of_day(tmp_path):
    hours = {True: (7, 8, 9), False: (10,)}
    runs = [run(day, f"r{day}-{h}", "ABC", h * 3600) for day in range(21) for h in hours[day % 7 < 5]]
    assert inferred(tmp_path, log(*runs))(TRAINS) == [
        ("Mon-Fri", "A 07:00 Mon-Fri", 25_200),
        ("Mon-Fri", "A 08:00 Mon-Fri", 28_800),
        ("Mon-Fri", "A 09:00 Mon-Fri", 32_400),
        ("Sat-Sun", "A 10:00 Sat-Sun", 36_000),
    ]


@pytest.mark.parametrize("numbered", [True, False])
def test_the_latest_timetable_holds_and_earlier_runs_still_teach(tmp_path, numbered):
    leaves = [EIGHT] * 20 + [EIGHT + 300] * 5 + [EIGHT + 900]
    query = inferred(tmp_path, log(*(run(d, "1" if numbered else f"r{d}", "ABC", t) for d, t in enumerate(leaves))))
    assert [row[::2] for row in query(TRAINS)] == [("daily", EIGHT + 300)]
    assert query("SELECT count(DISTINCT run_id) FROM observed_stops WHERE train IS NOT NULL") == [(26,)]


def test_two_trains_with_one_number_are_two_trains(tmp_path):
    query = inferred(tmp_path, log(*every_day(("1", "ABC", EIGHT), ("1", "ABC", 9 * 3600))))
    assert [train for _, train, _ in query(TRAINS)] == ["1 A 08:00", "1 A 09:00"]
    assert query("SELECT count(DISTINCT run_id) FROM observed_stops GROUP BY train") == [(7,), (7,)]


def test_diverted_impossible_and_unreported_runs_are_set_aside_and_no_row_vanishes(tmp_path):
    unreported = [row.rsplit(",", 2)[0] + ",," for row in run(2, "1", "ABCD", EIGHT)]
    odd = [run(0, "1", "ABXD", EIGHT), run(1, "1", "ABCD", EIGHT, actual_runs=[600, -900, -900]), unreported]
    query = inferred(tmp_path, log(*odd, *(run(day, "1", "ABCD", EIGHT) for day in range(3, 10))))
    assert query(REJECTED) == [("diverted", 4), ("impossible_times", 4), ("no_actual_times", 4)]
    assert query("SELECT count(*) FROM observed_stops") == [(28,)]
    assert query("SELECT min(row), max(row) FROM rejected_rows") == [(2, 13)]


def test_a_cancelled_run_is_set_aside(tmp_path):
    rows = [f"{row},{int(day == 3)}" for day in range(7) for row in run(day, "1", "ABC", EIGHT)]
    assert inferred(tmp_path, "\n".join([f"{LOG_HEADER.strip()},cancelled", *rows]))(REJECTED) == [("cancelled", 3)]


def test_an_express_overtakes_at_a_station_that_it_skips(tmp_path):
    slow = [run(day, "slow", "ABC", EIGHT, dwell=240) for day in range(3)]
    express = [run(day, "fast", "AC", EIGHT + 120, runs=900) for day in range(3)]
    query = inferred(tmp_path, log(*slow, *express))
    assert query("SELECT depart_s FROM scheduled_stops WHERE train = 'fast' AND station = 'B'") == [(EIGHT + 720,)]


def test_the_latest_days_are_kept_unseen_and_the_oldest_left_out(tmp_path):
    query = inferred(tmp_path, log(*every_day(("1", "ABC", EIGHT), days=20)), "[scenarios]\nhistory_days = 16")
    roles = query("SELECT role, count(*) FROM service_days GROUP BY role ORDER BY min(service_date)")
    assert roles == [("too_old", 4), ("fit", 9), ("validation", 3), ("test", 4)]


def test_a_log_with_no_usable_run_fails_and_says_why(tmp_path):
    rows = [row.rsplit(",", 2)[0] + ",," for rows in every_day(("1", "ABC", EIGHT)) for row in rows]
    [failure] = build(make_project(tmp_path, {"running_times/log.csv": log(rows)}), "scheduled_stops")
    assert "no_actual_times" in failure.message and "log.csv, row 2" in failure.message


def test_settings_for_an_unknown_line_are_refused(tmp_path):
    files = {"running_times/log.csv": log(*every_day(("1", "ABC", EIGHT)))}
    [failure] = build(make_project(tmp_path, files, "[line.Main]\nheadway_s = 60"), "scheduled_stops")
    assert failure.message == "[line.Main] is not a line of this project: its lines are A-C"


@pytest.mark.parametrize("numbered", [True, False])
def test_rows_lost_at_random_change_neither_the_kinds_of_day_nor_the_calls(tmp_path, numbered):
    random = Random(0)
    runs = [run(day, str(h) if numbered else f"r{day}-{h}", "ABCDEFGH", h * 3600) for day in range(28) for h in (7, 8)]
    query = inferred(tmp_path, log(*([row for row in rows if random.random() > 0.2] for rows in runs)))
    assert query("SELECT day_kind, count(*) FROM scheduled_stops WHERE calls GROUP BY ALL") == [("daily", 16)]


def test_a_call_that_was_really_withdrawn_is_not_put_back(tmp_path):
    runs = [[row for row in run(day, "1", "ABCD", EIGHT) if day < 20 or ",B," not in row] for day in range(24)]
    assert inferred(tmp_path, log(*runs))(ROUTES) == [("A-D", "to D", "ACD")]


def test_trains_of_some_days_have_a_path_unless_withdrawn_or_in_the_place_of_another(tmp_path):
    some_days = {
        ("even", 15 * 3600): range(0, 28, 2),
        ("odd", 16 * 3600): range(1, 28, 2),
        ("friday", 17 * 3600): range(4, 28, 7),
        ("withdrawn", 18 * 3600): range(0, 20, 2),
        ("instead-of-odd", 16 * 3600 + 60): range(0, 28, 2),
    }
    daily = every_day(*((str(i), "AB", 600 * i) for i in range(24)), days=28)
    others = [run(day, name, "AB", leaves) for (name, leaves), days in some_days.items() for day in days]
    query = inferred(tmp_path, log(*daily, *others))
    assert [train for _, train, leaves in query(TRAINS) if leaves > EIGHT] == ["even", "friday", "odd"]
    assert query("SELECT message FROM notices")[0][0].endswith("A 15:00, A 17:00")


def test_a_very_new_timetable_is_pointed_out_with_the_setting_that_takes_it(tmp_path):
    runs = log(*(run(day, "1", "ABC", EIGHT + 300 * (day >= 29)) for day in range(31)))
    query = inferred(tmp_path / "default", runs)
    assert query(TRAINS) == [("daily", "1", EIGHT)]
    assert query("SELECT message FROM notices")[0][0].endswith("recent_days = 2")
    assert inferred(tmp_path / "set", runs, "[scenarios]\nrecent_days = 2")(TRAINS) == [("daily", "1", EIGHT + 300)]


@pytest.mark.parametrize("seed", range(3))
def test_runs_that_often_lack_their_first_rows_are_one_timetable_from_the_origin(tmp_path, seed):
    random = Random(seed)
    weekdays = [day for day in range(12) if day % 7 < 5]
    runs = [run(day, str(h), "ABCDEF", h * 3600)[random.randrange(3) :] for day in weekdays for h in range(7, 12)]
    query = inferred(tmp_path, log(*runs))
    assert query(TRAINS) == [("Mon-Fri", str(h), h * 3600) for h in (10, 11, 7, 8, 9)]


def test_a_train_that_starts_further_on_at_weekends_is_not_lengthened(tmp_path):
    runs = [run(day, "1", "ABCD", EIGHT)[day % 7 > 4 :] for day in range(14)]
    assert inferred(tmp_path, log(*runs))(TRAINS) == [("Mon-Fri", "1", EIGHT), ("Sat-Sun", "1", EIGHT + 660)]


def test_portions_with_the_same_times_on_the_trunk_keep_their_own_ends(tmp_path):
    query = inferred(tmp_path, log(*(run(day, "1", "ABCDE" if day % 7 < 5 else "ABCDX", EIGHT) for day in range(14))))
    assert query(STOPS) == [("Mon-Fri", "ABCDE"), ("Sat-Sun", "ABCDX")]


def test_a_holiday_and_a_day_that_is_barely_logged_change_no_kind_of_day(tmp_path):
    def hours(day):
        return [7] if day == 2 else range(12, 20) if day % 7 > 4 or day == 8 else range(6, 20)

    query = inferred(tmp_path, log(*(run(day, str(h), "AB", h * 3600) for day in range(14) for h in hours(day))))
    kinds = query("SELECT day_kind, count(DISTINCT train) FROM scheduled_stops GROUP BY ALL ORDER BY ALL")
    assert kinds == [("Mon-Fri", 14), ("Sat-Sun", 8)]


def test_lines_that_meet_share_their_kinds_of_day_and_others_keep_theirs(tmp_path):
    trains = [("main", "daily", "ABC"), ("branch", "Mon-Fri", "CD"), ("island", "daily", "XY")]
    rows = (planned("1", way, range(0, 60 * len(way), 60), line=line, day_kind=days) for line, days, way in trains)
    query = inferred(tmp_path, {"timetable/t.csv": timetable(*rows)})
    assert query("SELECT DISTINCT line, day_kind FROM scheduled_stops ORDER BY ALL") == [
        ("branch", "Mon-Fri"),
        ("island", "daily"),
        ("main", "Mon-Fri"),
        ("main", "Sat-Sun"),
    ]


def test_a_train_gets_no_stop_from_another_number_that_has_its_times_on_other_days(tmp_path):
    runs = [run(day, "1", "ABCDE", EIGHT) for day in range(5)] + [run(5, "9", "ABCDE", EIGHT)[1:]]
    runs += [run(day, "3", "ABCDE", 2 * EIGHT) for day in range(5)]
    query = inferred(tmp_path, log(*runs))
    assert query("SELECT string_agg(station, '' ORDER BY stop_sequence) FROM scheduled_stops WHERE train = '9'") == [
        ("BCDE",)
    ]


def test_a_number_that_serves_both_directions_gets_no_stop_from_its_way_back(tmp_path):
    runs = [run(day, "1", "ABCDE", EIGHT) for day in range(5)] + [run(5, "9", "ABCDE", EIGHT)[1:]]
    runs += [run(day, "3", "ABCDE", 2 * EIGHT) for day in range(5)] + [run(6, "9", "EDCBA", 2 * EIGHT)]
    query = inferred(tmp_path, log(*runs))
    routes = "SELECT string_agg(station, '' ORDER BY stop_sequence) FROM scheduled_stops WHERE train = '9'"
    assert sorted(query(f"{routes} GROUP BY direction")) == [("BCDE",), ("EDCBA",)]
