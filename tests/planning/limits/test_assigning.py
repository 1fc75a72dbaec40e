import pytest

from tests.logs import planned, query, timetable
from tests.projects import build, make_project

EIGHT = 8 * 3600
TRAINS = timetable(
    planned("1", "ABC", [EIGHT, (EIGHT + 600, EIGHT + 660), EIGHT + 1260], line="M", train_class="fast"),
    planned("2", "CBA", [EIGHT + 3600, EIGHT + 4500, EIGHT + 5400], line="M", train_class="slow"),
    planned("3", "ABC", ["23:50", "24:05", "24:20"], line="M", train_class="slow"),
)
SOUND = """\
train,class,station,to_station,priority,run_supplement_s,latest_arrival,ahead_class,behind_class,headway_s
all,,,,2,,,,,
,slow,,,3,,,,,
3,,,,4,,00:25,,,
,,c,b,,30,,,,
,,,,,,,slow,,300
,,,,,,,slow,fast,600
,,A,C,,,,fast,slow,90
"""
HEADER = "train,class,station,to_station,priority,fixed,earliest_departure,latest_arrival,day_kind,headway_s\n"
FAULTY = {
    "11,,,,2,,,,,": "no train '11'; did you mean 1?",
    ",fsat,,,2,,,,,": "no class 'fsat'; did you mean fast?",
    ",,Q,,,yes,,,,": "no station 'Q'",
    "1,slow,,,2,,,,,": "no train has the train 1 and the train_class slow",
    "1,,B,,2,,,,,": "priority is for a whole train",
    "1,,C,,,,08:00,,,": "none of its trains leaves C",
    "1,,,,2,,,,holiday,": "no timetable is for the days 'holiday'",
    "1,,,,,,,,,60": "headway_s needs ahead_class or behind_class",
    "3,,,,9,,,,,": "its priority for 3 contradicts that of data/network/a.csv, row 4",
    "3,,,,,,24:20,,,": "3 must leave A no earlier than 24:20 (earliest_departure, data/network/b.csv, row 11) but "
    "reach C no later than 24:25 (latest_arrival, data/network/a.csv, row 4), and needs",
    "2,,,,,yes,09:05,,,": "2 must leave C no earlier than 09:05 (earliest_departure, data/network/b.csv, row 12) but "
    "leave C no later than 09:00 (fixed",
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    files = {"timetable/t.csv": TRAINS, "network/a.csv": SOUND, "network/b.csv": HEADER + "\n".join(FAULTY)}
    project = make_project(tmp_path_factory.mktemp("limits"), files)
    return project, {one.subject: one for one in build(project, "train_limits")}


def limits(built, name):
    return query(built[0], f"SELECT train, stop_sequence, value FROM train_limits WHERE name = '{name}' ORDER BY 1")


def test_a_train_overrides_its_class_and_a_class_overrides_all(built):
    assert limits(built, "priority") == [("1", None, 2), ("2", None, 3), ("3", None, 4)]


def test_a_section_is_found_in_both_directions_however_it_is_spelt(built):
    assert limits(built, "run_supplement_s") == [("1", 2, 30), ("2", 1, 30), ("3", 2, 30)]


def test_a_time_after_midnight_is_on_the_trains_own_day(built):
    assert limits(built, "latest_arrival") == [("3", 3, 24 * 3600 + 1500)]


def test_headways_are_for_pairs_of_classes_on_all_sections_or_some(built):
    assert set(query(built[0], "SELECT * EXCLUDE (file, row) FROM class_headways")) == {
        ("slow", "slow", None, None, 300),
        ("slow", "fast", None, None, 600),
        ("fast", "slow", "A", "B", 90),
        ("fast", "slow", "B", "C", 90),
    }


@pytest.mark.parametrize(("row", "words"), list(enumerate(FAULTY.values(), 2)))
def test_a_faulty_row_is_named_with_its_cause(built, row, words):
    failure = built[1][f"data/network/b.csv, row {row}"]
    assert words in failure.message
    assert failure.exit_status == 2


def test_a_faulty_row_fails_alone_and_none_of_it_is_used(built):
    assert len(built[1]) == len(FAULTY)
    assert query(built[0], "SELECT DISTINCT file FROM train_limits") == [("data/network/a.csv",)]
