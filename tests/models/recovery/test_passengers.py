"""The passenger simulation and the holding baseline, on cases that can be worked by hand."""

import pytest

from railplan.models.recovery.checker_passengers import simulate
from railplan.models.recovery.holding import held
from tests.models.recovery.shuttle import T, closed, edited, flow, shuttle


def test_passengers_wait_half_a_headway():
    problem = shuttle(demand=[flow("A", "C", 0, 600, 600)])
    journeys = simulate(problem, problem.trips)
    assert (journeys.passenger_wait_s, journeys.passenger_ride_s) == pytest.approx((600 * 150, 600 * 270))
    assert (journeys.delivered, journeys.peak_platform_load, journeys.left_behind) == pytest.approx((600, 300, 0))


def test_a_full_train_leaves_passengers_for_the_next():
    problem = shuttle(demand=[flow("A", "C", 0, 300, 300)], train_capacity=200)
    journeys = simulate(problem, problem.trips)
    assert (journeys.left_behind, journeys.peak_train_load) == pytest.approx((100, 200))
    assert journeys.passenger_wait_s == pytest.approx(300 * 150 + 100 * 300)


def test_those_who_alight_make_room():
    demand = [flow("A", "B", 0, 300, 50), flow("A", "D", 0, 300, 150), flow("B", "C", 150, 450, 80)]
    problem = shuttle(demand=demand, train_capacity=200)
    assert simulate(problem, problem.trips).left_behind == pytest.approx(30)


def test_passengers_of_a_train_that_ends_short_change_to_the_next():
    problem = shuttle(demand=[flow("A", "D", -300, 0, 100)])
    journeys = simulate(problem, edited(problem.as_planned(), "U7", (0, 0), (120, 150), destination="B"))
    assert (journeys.put_off, journeys.delivered) == pytest.approx((100, 100))
    assert journeys.passenger_wait_s == pytest.approx(100 * 150 + 100 * (450 - 120))


def test_nobody_boards_a_train_that_would_carry_them_past():
    problem = shuttle(demand=[flow("A", "B", -300, 0, 100)])
    journeys = simulate(problem, edited(problem.as_planned(), "U7", passes=("B",)))
    assert (journeys.passenger_wait_s, journeys.put_off, journeys.left_behind) == pytest.approx((100 * 450, 0, 0))


def test_passengers_stay_in_a_train_that_only_changes_its_name():
    problem = shuttle(demand=[flow("A", "D", -300, 0, 100)])
    runs = edited(problem.as_planned(), "U7", (0, 0), (120, 150), destination="B", unit="held")
    journeys = simulate(problem, edited(runs, "U8", (300, 450), (570, 600), (720, 720), origin="B", unit="held"))
    assert (journeys.put_off, journeys.passenger_wait_s, journeys.passenger_ride_s) == pytest.approx(
        (0, 100 * 150, 100 * 720)
    )


def test_those_whom_no_train_takes_are_charged_until_the_end():
    problem = shuttle(demand=[flow("A", "D", 6000, 6600, 60)])
    journeys = simulate(problem, problem.trips)
    assert (journeys.still_waiting, journeys.passenger_wait_s) == pytest.approx((60, 60 * 300))
    assert journeys.total_s == pytest.approx(60 * (300 + 3600))


def test_held_trains_queue_at_platforms_and_catch_up():
    runs = {run.id: run for run in held(shuttle(closed("B", "C", 60, 500, "one_way")), whole_line=False)}
    assert [time - T for time in runs["U7"].depart] == [0, 500, 640, 750]
    assert [time - T for time in runs["U8"].depart[:2]] == [440, 650]
    assert runs["U20"].depart[0] == T + 13 * 300
