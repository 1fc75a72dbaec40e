import pytest

from railplan.models import registry as models
from railplan.models.corridor import impossible
from railplan.models.solving.settings import SolveSettings
from railplan.models.timetable.search import search_plan
from tests.railways import line, prayer, train

LONG_WAY = train("T1", 0, [30, 30, 30])

PLAIN = {
    "T1 needs 5400 s for its runs and stops; its journey is capped at 4800 s.": line(
        train("T1", 0, [30, 30, 30], max_journey=80)
    ),
    "T1 leaves A at 00:00 and must stop for the noon prayer, but no station on its way has a prayer room.": line(
        LONG_WAY, prayers=[prayer(20, 70)], rooms="AD"
    ),
    "it reaches C at 01:00 at the earliest, and must be there by 00:50.": line(
        LONG_WAY, prayers=[prayer(20, 70, finish_inside=True)], rooms="C"
    ),
    "it reaches B by 00:30, and the window there opens at 00:40.": line(LONG_WAY, prayers=[prayer(40, 70)], rooms="B"),
    "the window at B is too short for the stop.": line(
        LONG_WAY, prayers=[prayer(25, 35, finish_inside=True)], rooms="B"
    ),
    "T1 and T2 cannot keep the headway of 120 s on A - B: T1 enters it at 00:00 and T2 enters it between": line(
        LONG_WAY, train("T2", (5, 10), [30])
    ),
    "X must be ahead of Y on A - B and behind it on B - C, but overtaking is not allowed.": line(
        train("X", 0, [20, 20]), train("Y", 22, [5, 5], max_dwell=0), overtaking=False
    ),
    "X, Y and Z must all enter A - B between 00:00 and 00:20": line(*(train(name, (0, 20), [10]) for name in "XYZ")),
}


@pytest.mark.parametrize("words", PLAIN)
def test_plain_reasons_need_no_solver(words):
    (reason,) = impossible.explain(PLAIN[words])
    assert words in reason


def test_a_train_that_cannot_pray_within_its_journey_cap():
    problem = line(train("T1", 0, [30, 30, 30], max_journey=100), prayers=[prayer(20, 70)], rooms="B")
    plan = models.solve(problem)
    assert plan.status == "infeasible"
    assert plan.explanation[1:] == (
        "T1 leaves A at 00:00, and its journey is capped at 6000 s.",
        "A stop for the noon prayer needs an arrival at B between 00:20 and 01:10.",
    )


def both_need_the_one_track():
    """X stands at B from 10 to 30 to pray; Y, which leaves at 12, would need the track from then."""
    trains = train("X", 0, [10, 60, 10]), train("Y", 12, [10, 60, 10]), train("later", 200, [10, 60, 10])
    return line(*trains, prayers=[prayer(5, 40, grace=10)], rooms="B", tracks=1)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_solver_names_only_the_trains_window_and_station_at_fault(method):
    plan = models.solve(both_need_the_one_track(), SolveSettings(method=method))
    assert plan.status == "infeasible"
    assert plan.explanation == (
        "No timetable lets X and Y run and keep their headways under these rules together:",
        "X leaves A at 00:00.",
        "Y leaves A at 00:12.",
        "A stop for the noon prayer needs an arrival at B between 00:05 and 00:40.",
        "B has 1 track.",
    )


def test_a_search_that_finds_nothing_claims_no_proof():
    plan, _ = search_plan(both_need_the_one_track(), SolveSettings())
    assert plan.status == "unknown"
    assert "hardest to place" in plan.explanation[0]
    assert "later" not in plan.explanation[0]
