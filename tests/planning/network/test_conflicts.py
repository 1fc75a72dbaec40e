"""Today's conflicts, and today's versions of routes that no corridor problem can hold."""

import railplan
from tests.lines.inferring import given, train
from tests.projects import build_and_publish, make_project, published

NETWORK = "line,station,total_tracks,tracks_to_next\nL,A,3,1\nL,B,1,1\nL,C,3,\n"
CONFLICTS = "SELECT kind, trains, place, time_s // 60, short_s FROM timetable_conflicts ORDER BY time_s"


def today(root, files, settings=""):
    project = make_project(root, files, settings)
    build_and_publish(project, "timetable_conflicts")
    return project


def test_each_kind_of_conflict_is_listed_with_its_trains_place_and_time(tmp_path):
    trains = [
        *(train("up", "AB", 0, unit="1"), train("head-on", "BA", 6, unit="2")),
        *(train("east", "ABC", 100, unit="3"), train("west", "CBA", 100, unit="4")),
        *(train("ahead", "BC", 200, unit="5"), train("behind", "BC", 205, unit="6")),
        *(train("in", "BA", 300, unit="7"), train("out", "AB", 313, unit="8")),
        *(train("first", "BC", 400, unit="9"), train("second", "CB", 410, unit="9")),
    ]
    files = given(*trains, network=NETWORK)
    files["network/links.csv"] = "from_train,to_train,station,min_transfer_s\nin,out,A,300\n"
    assert published(today(tmp_path, files), CONFLICTS) == [
        ("opposing", "up, head-on", "A - B", 6, 240),
        ("tracks", "east, west", "B", 110, 61),
        ("following", "ahead, behind", "B - C", 205, 300),
        ("connection", "in, out", "A", 313, 120),
    ]


def test_a_unit_that_leaves_before_it_arrives_is_a_conflict_across_lines(tmp_path):
    trains = train("1", "AB", 0, unit="u", line="red"), train("2", "BX", 8, unit="u", line="blue")
    listed = "SELECT kind, line, train, other_line, other_train FROM timetable_conflicts"
    assert published(today(tmp_path, given(*trains)), listed) == [("turn_round", "blue", "2", "red", "1")]


def test_rounding_does_not_break_a_limit_that_was_only_inferred(tmp_path):
    project = today(
        tmp_path, given(train("1", "AB", 0), train("2", "BA", 9), train("3", "AB", 60), train("4", "BA", 65))
    )
    assert published(project, CONFLICTS) == [("opposing", "3, 4", "A - B", 65, 300)]


def test_a_circle_and_overtaking_between_stations_are_stored_as_given(tmp_path):
    trains = train("ring", "ABCDA", 0), train("slow", "XY", 0, 30), train("fast", "XY", 5)
    project = today(tmp_path, given(*trains))
    ring = "SELECT string_agg(station, '' ORDER BY stop_sequence) FROM timetable WHERE train = 'ring'"
    assert published(project, ring) == [("ABCDA",)]
    arrivals = {}
    for (version_id,) in published(project, "SELECT version_id FROM versions"):
        problem, plan = railplan.read_version(project.root, version_id)
        assert railplan.check(problem, plan).faults == []
        arrivals |= {times.id: times.arrive[-1] // 60 for times in plan.trains}
    assert arrivals == {"ring": 43, "slow": 30, "fast": 15}


def test_trains_pray_on_a_branch_and_on_a_circle_that_the_network_file_does_not_name(tmp_path):
    trains = (
        train("main", "ABCD", 0),
        train("branch", "ABCX", 660, 60, [25, 1]),
        train("ring", "ABCYA", 700, 60, [25, 1, 1]),
    )
    files = given(*trains, network="line,station,prayer_room\nL,A,0\nL,B,1\nL,C,0\nL,D,0\n")
    files["prayer/p.csv"] = "station,prayer,opens,closes\nB,noon,11:50,13:00\n"
    project = today(tmp_path, files, "[prayer]\nfinish_inside = false\ngrace_destination_s = 0")
    stops = published(project, "SELECT train, station FROM timetable WHERE stop_kind = 'prayer' ORDER BY ALL")
    assert (stops, published(project, CONFLICTS)) == ([("branch", "B"), ("ring", "B")], [])
