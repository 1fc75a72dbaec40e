"""Single sections and station tracks, by the safe rule."""

import pytest

from tests.lines.inferring import given, inferred, notices, train
from tests.logs import log, run

SECTIONS = "SELECT from_station || to_station, tracks, source FROM sections ORDER BY ALL"
STATIONS = "SELECT station, tracks, total_tracks FROM station_tracks ORDER BY ALL"
GROUPS = "SELECT count(DISTINCT plan_group) FROM plan_groups"


def repeated(stations, minute, count):
    """Five hours apart, so that no arrival is chained to a departure."""
    return [train(f"{stations}{h}", stations, 300 * h + minute) for h in range(count)]


def test_trains_that_always_meet_at_one_station_show_single_track_and_a_loop(tmp_path):
    query = inferred(tmp_path, given(*repeated("ABCDE", 0, 4), *repeated("EDCBA", 0, 4)))
    assert {row[1:] for row in query(SECTIONS)} == {(1, "inferred")}
    assert [total for *_, total in query(STATIONS)] == [1, 1, 2, 1, 1]
    assert query(GROUPS) == [(1,)]
    sections, stations = notices(query, "inferred_track")
    assert "4 of 4 sections" in sections and "most on B - C" in sections and "4 of 5 stations" in stations


def test_a_section_that_opposing_trains_keep_sharing_is_double_and_its_directions_are_apart(tmp_path):
    query = inferred(tmp_path, given(*repeated("AB", 0, 4), *repeated("BA", 2, 4)))
    assert query(SECTIONS) == [("AB", 2, "inferred")]
    assert query(STATIONS) == [("A", 1, None), ("B", 1, None)]
    assert (query(GROUPS), notices(query, "inferred_track")) == ([(2,)], [])


@pytest.mark.parametrize("early_min", [1, 2])
def test_overlaps_within_the_rounding_of_minutes_do_not_make_a_section_double(tmp_path, early_min):
    query = inferred(tmp_path, given(*repeated("AB", 0, 4), *repeated("BA", 10 - early_min, 4)))
    assert query(SECTIONS)[0][1] == 1


def test_one_true_conflict_does_not_make_a_section_double(tmp_path):
    trains = *repeated("ABC", 0, 3), *repeated("CBA", 0, 3), train("x", "AB", 100), train("y", "BA", 101)
    query = inferred(tmp_path, given(*trains))
    assert query("SELECT tracks, planned_overlaps FROM sections ORDER BY from_station") == [(1, 1), (1, 0)]


@pytest.mark.parametrize(("late_days", "tracks"), [(range(3), 1), (range(30), 2), (range(30, 40), 1)])
def test_a_log_shows_double_track_only_by_many_days_that_are_not_test_days(tmp_path, late_days, tracks):
    down = [run(day, "1", "AB", 8 * 3600, late=900 * (day in late_days)) for day in range(40)]
    query = inferred(tmp_path, log(*down, *(run(day, "2", "BA", 8 * 3600 + 900) for day in range(40))))
    assert query(SECTIONS)[0][1] == tracks


def test_trains_of_different_days_are_no_evidence(tmp_path):
    daily = [run(day, str(k), "AB", 3600 * k) for day in range(28) for k in range(1, 24)]
    turns = [("even", "BC", 0), ("odd", "CB", 1)]
    others = [run(d, f"{name}{h}", way, 3600 * h) for name, way, odd in turns for d in range(odd, 28, 2) for h in (5,)]
    query = inferred(tmp_path, log(*daily, *others))
    assert query("SELECT sum(planned_overlaps) FROM sections") == [(0,)]


def test_the_network_file_and_then_a_setting_override_what_is_inferred(tmp_path):
    network = "line,station,total_tracks,tracks_to_next\nL,A,3,2\nL,B,,1\nL,C,,\n"
    files = given(*repeated("ABC", 0, 2), *repeated("CBA", 0, 2), network=network)
    query = inferred(tmp_path / "file", files)
    assert query(SECTIONS) == [("AB", 2, "network"), ("BC", 1, "network")]
    assert [total for *_, total in query(STATIONS)] == [3, 2, 1]
    query = inferred(tmp_path / "set", files, "[line.L]\ntracks_to_next = 2")
    assert {row[1:] for row in query(SECTIONS)} == {(2, "setting")}


def test_a_network_file_that_contradicts_itself_or_the_timetable_is_told_where(tmp_path):
    network = "line,station,km,total_tracks,tracks_to_next\nL,A,0,,1\nL,B,9,1,1\nL,C,5,,\nM,B,,2,2\nM,A,,,\n"
    trains = train("1", "ABC", 0), train("2", "CBA", 0), train("3", "AB", 100), train("4", "BA", 101)
    query = inferred(tmp_path, given(*trains, network=network))
    found = "\n".join(notices(query, "network_file"))
    assert "A - B a tracks_to_next of 1 on L and 2 on M" in found and "B a total_tracks of 1 on L and 2 on M" in found
    assert "km turns back at B" in found
    assert "timetabled there at once: A - B" in found and "B (2 trains, total_tracks 1)" in found


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("L,1,A,0,,\nL,2,B,5,,\nM,1,A,0,,\nM,2,B,50,,", "A - B a length in km of 5 on L and 50 on M"),
        ("L,1,A,,,\nL,2,B,,,1\nL,3,C,,,2", "for C, where the line ends, and none for A"),
        ("L,1,A,,2,\nL,2,B,,,\nL,3,C,,,\nL,4,A,,4,", "A a total_tracks of 2 on L and 4 on L"),
    ],
)
def test_other_slips_in_a_network_file_are_told_where(tmp_path, rows, told):
    network = f"line,sequence,station,km,total_tracks,tracks_to_next\n{rows}\n"
    [message] = notices(inferred(tmp_path, given(train("1", "AB", 0), network=network)), "network_file")
    assert told in message


def test_an_express_meets_an_opposing_train_at_the_loop_where_that_one_waits(tmp_path):
    network = "line,station,km,total_tracks,tracks_to_next\nL,A,0,2,1\nL,B,10,1,1\nL,C,20,2,1\nL,D,30,2,\n"
    trains = train("slow", "DCBA", 8, dwell_min=[5, 1]), train("fast", "AD", 0, 24)
    query = inferred(tmp_path, given(*trains, network=network))
    assert query("SELECT depart_s FROM scheduled_stops WHERE train = 'fast' AND station = 'C'") == [(18 * 60,)]
