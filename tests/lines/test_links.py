"""Turn-rounds and connections."""

import pytest

from tests.lines.inferring import given, inferred, notices, train
from tests.logs import log, run

LINKS = "SELECT from_train, to_train, station, source, min_s FROM train_links ORDER BY ALL"
EIGHT = 8 * 3600


def test_a_units_trains_are_linked_in_turn(tmp_path):
    workings = [("1", "AB", 0, "u"), ("2", "BA", 60, "u"), ("3", "AB", 72, "u"), ("4", "BA", 20, "other")]
    query = inferred(tmp_path, given(*(train(*working, unit=unit) for *working, unit in workings)))
    assert query(LINKS) == [("1", "2", "B", "unit", 300), ("2", "3", "A", "unit", 120)]


def test_without_units_a_departure_is_formed_by_the_last_arrival_that_has_time_to_turn(tmp_path):
    trains = train("1", "AB", 0), train("3", "AB", 15), train("5", "AB", 29), train("2", "BA", 40), train("7", "BC", 30)
    assert inferred(tmp_path, given(*trains))(LINKS) == [("3", "2", "B", "chained", 300)]


@pytest.mark.parametrize(
    ("waits", "link"), [(True, ("3", "2", "B", "chained", 420)), (False, ("1", "2", "B", "chained", 300))]
)
def test_the_log_confirms_or_refutes_a_turn_round_and_shows_its_least_time(tmp_path, waits, link):
    runs = []
    for day in range(20):
        late = 900 * (day % 2)
        runs += [run(day, "1", "AB", EIGHT - 1800), run(day, "3", "AB", EIGHT, late=late)]
        runs.append(run(day, "2", "BA", EIGHT + 1200, late=720 * (waits and late > 0)))
    assert inferred(tmp_path, log(*runs))(LINKS) == [link]


def test_listed_connections_join_lines_and_a_wrong_one_is_explained(tmp_path):
    files = given(train("1", "ABC", 0, line="main"), train("7", "BX", 14, line="branch"))
    files["network/connections.csv"] = "from_train,to_train,station,min_transfer_s\n1,7,B,180\n1,8,B,\n1,7,C,\n7,1,B,\n"
    query = inferred(tmp_path, files)
    assert query("SELECT from_stop_sequence, planned_s, min_s, kind FROM train_links") == [(2, 240, 180, "connection")]
    assert query("SELECT DISTINCT plan_group, shares FROM plan_groups") == [("branch, to X and 1 more line", "link")]
    assert [message.partition(": ")[2] for message in notices(query, "connections")] == [
        "today's timetable has no train 8.",
        "7 does not call at C.",
        "on no day does 1 leave B in the six hours after 7 arrives.",
    ]


def test_a_logs_units_give_the_usual_turn_rounds_though_each_day_has_other_units(tmp_path):
    rows = []
    for day in range(14):
        first, second = f"u{day % 3}", f"v{day % 3}"
        # By the times alone, 3 would form 2. It does on one day only.
        for name, stations, leaves, unit in (
            ("1", "AB", EIGHT - 1800, first),
            ("3", "AB", EIGHT, second),
            ("2", "BA", EIGHT + 1200, second if day == 13 else first),
        ):
            rows.append([f"{row},{unit}" for row in run(day, name, stations, leaves)])
    text = log(*rows).replace("actual_departure", "actual_departure,unit")
    assert inferred(tmp_path, text)(LINKS) == [("1", "2", "B", "unit", 300)]
