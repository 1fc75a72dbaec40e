"""The models of one direction plan nothing that conflicts with the trains that they do not see."""

import pytest

from tests.lines.inferring import given, train
from tests.projects import build_and_publish, make_project, published

BOTH_MODELS = "[timetable]\nlines = ['L']\neffort = 0.05\n[sequence]\nlines = ['L']\neffort = 0.05\n"
DOUBLE = "[line.L]\ntracks_to_next = 2\n"
DEPARTURES = """
    SELECT train, depart_s // 60 FROM timetable JOIN versions USING (version_id)
    WHERE model = 'sequence' AND stop_sequence = 1
"""


def planned(root, files, settings):
    project = make_project(root, files, settings)
    build_and_publish(project, "timetable_plans", "sequence_plans", "line_capacity")
    return project


def on_line(*trains, line="L", **columns):
    return [train(*one, line=line, **columns) for one in trains]


@pytest.mark.parametrize(
    ("trains", "settings", "reason"),
    [
        (on_line(("1", "ABC", 0), ("2", "CBA", 0)), "[line.L]\ntracks_to_next = 1\n", "is single track on"),
        (on_line(("1", "ABC", 0)) + on_line(("2", "ABX", 30), line="M"), DOUBLE, "shares track with M"),
        (on_line(("1", "ABCDA", 0)), DOUBLE, "comes to A twice"),
    ],
)
def test_a_line_that_they_cannot_serve_gets_a_notice_and_no_plan(tmp_path, trains, settings, reason):
    in_order = BOTH_MODELS.replace("[timetable]", "[timetable]\novertaking = false")
    project = planned(tmp_path, given(*trains), in_order + settings)
    assert published(project, "SELECT * FROM versions WHERE model <> 'current'") == []
    assert published(project, "FROM line_capacity") == []
    told = published(project, "SELECT DISTINCT topic FROM notices WHERE contains(message, ?) ORDER BY ALL", reason)
    assert told == [("capacity",), ("sequence",), ("timetable",)]


def test_track_that_is_not_known_stops_a_plan_and_says_how_to_allow_it(tmp_path):
    project = planned(tmp_path, given(*on_line(("1", "ABC", 0), ("2", "CBA", 300))), BOTH_MODELS)
    [(message,), *_] = published(project, "SELECT message FROM notices WHERE topic = 'sequence'")
    assert "taken to be single track" in message and "tracks_to_next = 2" in message
    assert published(project, "SELECT count(*) FROM line_capacity") == [(2,)]


@pytest.mark.parametrize(("branch_leaves", "is_planned"), [(300, True), (14, False)])
def test_a_main_line_is_planned_if_it_keeps_clear_of_a_single_track_branch(tmp_path, branch_leaves, is_planned):
    trains = on_line(("1", "ABCDE", 0), ("3", "ABCDE", 100))
    trains += on_line(("x", "ABXY", branch_leaves), ("y", "YX", 600), line="M")
    network = "line,station,tracks_to_next\nM,A,2\nM,B,1\nM,X,1\nM,Y,\n"
    project = planned(tmp_path, given(*trains, network=network), BOTH_MODELS + DOUBLE + "signalling = 'absolute'")
    assert bool(published(project, DEPARTURES)) == is_planned
    told = " ".join(message for (message,) in published(project, "SELECT message FROM notices"))
    assert ("cannot keep clear" in told) != is_planned and "figures leave out the trains of M" in told


def shuttle(*units):
    trains = ("1", "AB", 0), ("2", "BA", 30), ("3", "AB", 100)
    return given(*(train(*one, line="L", unit=unit) for one, unit in zip(trains, units, strict=True)))


def test_a_dispatch_order_waits_for_its_unit(tmp_path):
    # Today train 3 leaves 60 minutes after its unit is back. It needs 5, and may use half of the other 55.
    project = planned(tmp_path, shuttle("u", "u", "u"), BOTH_MODELS + DOUBLE)
    assert dict(published(project, DEPARTURES))["3"] == 72


def test_a_dispatch_order_says_that_it_drops_turn_rounds_that_were_only_guessed(tmp_path):
    project = planned(tmp_path, shuttle("", "", ""), BOTH_MODELS + DOUBLE)
    assert dict(published(project, DEPARTURES))["3"] < 40
    [(summary,)] = published(project, "SELECT summary FROM versions WHERE model = 'sequence' AND direction = 'to B'")
    assert "It does not keep 1 of the turn-rounds" in summary
    assert published(project, "FROM notices WHERE message LIKE 'The dispatch order does not keep 1 of the %'")


def test_a_plan_that_overfills_a_shared_station_is_not_published(tmp_path):
    trains = *on_line(("1", "ABC", 0), ("3", "ABC", 100)), train("x", "XBY", 2, dwell_min=60, line="M")
    project = planned(tmp_path, given(*trains, network="line,station,total_tracks\nL,A,\nL,B,1\nL,C,\n"), BOTH_MODELS)
    assert published(project, DEPARTURES) == []
    [(message,)] = published(project, "SELECT message FROM notices WHERE topic = 'sequence'")
    assert "cannot keep clear" in message and "need a track at B" in message


@pytest.mark.parametrize(("tracks", "leaving"), [(1, 1), (2, 2)])
def test_two_plans_that_are_each_clear_of_today_are_checked_against_each_other(tmp_path, tracks, leaving):
    files = given(
        *on_line(("1", "ABC", 0), ("2", "CBA", 300)), network=f"line,station,total_tracks\nL,A,\nL,B,{tracks}\nL,C,\n"
    )
    project = planned(tmp_path, files, BOTH_MODELS + "first_departure = '10:00'\n" + DOUBLE)
    assert [minute for _, minute in published(project, DEPARTURES)] == [600] * leaving
    refusals = published(project, "SELECT message FROM notices WHERE contains(message, 'clear of the new plan for')")
    assert ["1, 2 each need a track at B" in message for (message,) in refusals] == [True] * (2 - leaving)


def test_a_branch_is_planned_round_the_main_lines_new_timetable(tmp_path):
    # Each may leave at any time within an hour, and the two lines share A - B.
    trains = on_line(("1", "ABCDE", 100)) + on_line(("x", "ABXY", 200), ("y", "YX", 600), line="M")
    network = "line,station,tracks_to_next\nM,A,2\nM,B,1\nM,X,1\nM,Y,\n"
    limits = "train,earliest_departure,latest_departure\n1,02:30,02:30\nx,02:30,03:00\n"
    settings = "[timetable]\nlines = ['L', 'M']\neffort = 0.05\n" + DOUBLE + "signalling = 'absolute'"
    project = planned(tmp_path, given(*trains, network=network) | {"network/limits.csv": limits}, settings)
    leaves = dict(published(project, DEPARTURES.replace("'sequence'", "'timetable'")))
    assert leaves["1"] == 150 and leaves["x"] >= 160


@pytest.mark.parametrize("count", [12, 13])
def test_an_order_that_would_run_into_its_own_repetition_is_not_published(tmp_path, count):
    # Two hours apart, twelve trains fill a day.
    trains = on_line(*((str(k), "AB", 60 * k) for k in range(count)))
    settings = "[sequence]\nlines = ['L']\neffort = 0.05\n" + DOUBLE + "signalling = 'headway'\nheadway_s = 7200\n"
    project = planned(tmp_path, given(*trains), settings)
    assert len(published(project, DEPARTURES)) == (12 if count == 12 else 0)
    refusals = published(project, "SELECT message FROM notices WHERE topic = 'sequence'")
    assert ["of the day before" in message for (message,) in refusals] == [True] * (count == 13)
