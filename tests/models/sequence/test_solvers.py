from functools import partial

import pytest

from railplan.models import files
from railplan.models.sequence import METHODS
from railplan.models.sequence.instances import generate
from tests.railways import ANY_TIME, johnsons_trains, sequence_line, solved, train

solve = partial(solved, effort=0.05)


def order(plan):
    return [times.id for times in sorted(plan.trains, key=lambda times: times.depart[0])]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_johnsons_order(method):
    plan = solve(johnsons_trains(), method)
    assert (plan.status, plan.objective, order(plan)) == ("optimal", 50 * 60, ["b", "c", "a"])


def test_a_prayer_takes_the_place_of_the_passenger_stop():
    plan = solve(sequence_line(train("a", ANY_TIME, [30, 30, 30], dwell=5), window=(25, 60)))
    assert (plan.objective, plan.trains[0].prayer_stops) == ((90 + 20 + 5) * 60, {"noon": "B"})


def test_a_train_with_no_prayer_room_on_its_way_leaves_after_praying():
    plan = solve(sequence_line(train("a", ANY_TIME, [30, 30, 30]), window=(25, 60), rooms=""))
    assert (plan.status, plan.trains[0].depart[0], plan.trains[0].prayer_stops) == ("optimal", 45 * 60, {})


def test_a_fast_train_behind_a_slow_one_waits_at_its_origin_and_not_on_the_way():
    plan = solve(sequence_line(train("slow", 0, [20, 20, 20]), train("fast", ANY_TIME, [5, 5, 5])))
    assert plan.trains[1].depart == tuple(60 * minutes for minutes in (50, 55, 60, 65))


def test_trains_on_separate_stretches_run_at_the_same_time():
    assert solve(sequence_line(train("a", ANY_TIME, [10]), train("b", ANY_TIME, [10], origin="B"))).objective == 600


def test_only_the_exact_solver_proves_the_gain_from_overtaking():
    problem = sequence_line(train("a", 0, [10, 10], dwell=30), train("b", ANY_TIME, [10, 10]), overtaking=True)
    fast, exact = solve(problem), solve(problem, "exact")
    assert (fast.status, fast.objective, fast.bound) == ("feasible", 60 * 60, 50 * 60)
    assert (exact.status, exact.objective) == ("optimal", 50 * 60)


def test_a_plan_is_found_where_only_overtaking_gives_one():
    trains = [train("a", 0, [10, 10], dwell=30), train("b", 10, [10, 10], max_journey=20)]
    assert solve(sequence_line(*trains, overtaking=True)).objective == 50 * 60


@pytest.mark.parametrize("method", METHODS)
def test_an_impossible_request_names_the_train_the_prayer_and_the_station(method):
    plan = solve(sequence_line(train("a", 0, [50, 30]), window=(25, 60)), method)
    assert plan.status == "infeasible"
    assert all(words in plan.explanation[0] for words in ("a leaves A", "noon prayer", "reaches B"))


def test_a_seed_gives_one_plan():
    problem = generate(12, 12, seed=3)
    assert solve(problem, seed=5) == solve(problem, seed=5)


def test_a_search_that_the_time_limit_ends_still_has_a_plan_and_says_so():
    plan = solve(generate(20, 10), effort=1000, time_limit=1e-9)
    assert (plan.status, plan.cut_short) == ("feasible", True)


def test_the_default_search_beats_grasp_at_equal_work():
    problem = generate(20, 15, seed=1)
    assert solve(problem, effort=0.3).objective < solve(problem, "grasp-falling", effort=0.3).objective


def test_the_generator_follows_the_paper():
    problem = generate(30, 40, seed=2)
    classes = [[one for one in problem.trains if one.id.startswith(f"C{c}")] for c in range(1, 6)]
    assert [len(members) for members in classes] == [4, 5, 5, 8, 8]
    assert set(classes[0][0].min_run) <= set(range(360, 901, 60))
    assert {b - a for a, b in zip(classes[2][0].min_run, classes[3][0].min_run, strict=True)} == {0, 60, 120, 180}
    assert {station.tracks for station in problem.stations} == {2, 3, 4}
    assert [prayer.closes[7] - prayer.opens[7] for prayer in problem.prayers] == [3600, 7200, 7200]


def test_the_smallest_reference_case_is_proved(reference_folder):
    plan = solve(files.read_problem(reference_folder / "cases" / "sequence-10x5.json"), "exact")
    assert (plan.status, plan.objective) == ("optimal", 15240)


def test_a_30_train_reference_case_is_within_three_per_cent_of_its_bound(reference_folder):
    assert solve(files.read_problem(reference_folder / "cases" / "sequence-30x30.json"), effort=1).gap < 0.03
