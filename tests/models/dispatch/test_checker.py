import pytest

import railplan
from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem, Event
from tests.models.dispatch.lines import head_on, operation, problem, train

TWO_IN_LINE = problem(
    train(operation(), operation("s", 10, release=5)), train(operation(), operation("s", 10, start_lb=2, start_ub=30))
)


def verdict(of, *events, objective=None):
    events = tuple(Event(time=time, train=k, operation=number) for time, k, number in events)
    found = railplan.check(of, DispatchPlan(status="feasible", objective=objective, events=events))
    return found.objective, [fault for fault in found.faults if objective is not None or "claims" not in fault]


def test_a_train_may_follow_as_soon_as_the_release_time_is_over():
    events = (0, 0, 0), (0, 1, 0), (0, 0, 1), (10, 0, 2), (15, 1, 1), (25, 1, 2)
    assert verdict(TWO_IN_LINE, *events, objective=35) == (35, [])
    assert "claims an objective of 34" in verdict(TWO_IN_LINE, *events, objective=34)[1][0]


@pytest.mark.parametrize(
    ("rest", "fault"),
    [
        ([(10, 0, 2), (14, 1, 1), (25, 1, 2)], "train 1 takes s at 14, while train 0 blocks it until 15"),
        ([(15, 1, 1), (16, 0, 2), (25, 1, 2)], "train 1 takes s at 15, while train 0 holds it"),
        ([(9, 0, 2), (15, 1, 1), (25, 1, 2)], "train 0 spends 9 in operation 1, which takes at least 10"),
        ([(10, 0, 2), (31, 1, 1), (41, 1, 2)], "train 1 starts operation 1 at 31, after its latest, 30"),
        ([(10, 0, 2), (15, 1, 1)], "train 1 does not end with its exit, operation 2"),
        ([(10, 0, 2), (15, 1, 2)], "train 1 goes from operation 0 to 2, which is not one of its successors"),
        ([(10, 0, 2), (15, 1, 3)], "event 4: train 1 has no operation 3"),
        ([(10, 2, 0)], "event 3: there is no train 2"),
    ],
)
def test_each_broken_rule_is_named(rest, fault):
    assert verdict(TWO_IN_LINE, (0, 0, 0), (0, 1, 0), (0, 0, 1), *rest)[1] == [fault]


def test_times_may_not_fall_along_the_list_nor_precede_a_window():
    events = (0, 1, 0), (1, 1, 1), (0, 0, 0), (11, 1, 2), (11, 0, 1), (21, 0, 2)
    assert verdict(TWO_IN_LINE, *events)[1] == [
        "event 2, at 0, is listed after one at 1",
        "train 1 starts operation 1 at 1, before its earliest, 2",
    ]


def test_at_equal_times_the_list_decides_so_trains_cannot_swap():
    start, end = [(0, 0, 0), (0, 1, 0)], [(20, 0, 4), (20, 1, 4)]
    assert verdict(head_on(2), *start, (10, 0, 1), (10, 1, 2), (10, 0, 3), (10, 1, 3), *end) == (40, [])
    swap = verdict(head_on(2), *start, (10, 0, 1), (10, 0, 3), (10, 1, 2), (10, 1, 3), *end)
    assert swap[1] == ["train 0 takes east at 10, while train 1 holds it"]


def test_a_shorter_release_does_not_cancel_a_longer_one_before_it():
    two = problem(train(operation("s", 1, release=9), operation("s", 1)), train(operation("s")))
    events = (0, 0, 0), (1, 0, 1), (2, 0, 2), (9, 1, 0), (9, 1, 1)
    assert verdict(two, *events)[1] == ["train 1 takes s at 9, while train 0 blocks it until 10"]


def test_an_exit_holds_its_resources_for_ever():
    two = problem([operation("s", successors=[])], train(operation("s")))
    assert verdict(two, (0, 0, 0), (99, 1, 0), (99, 1, 1))[1] == ["train 1 takes s at 99, while train 0 holds it"]


@pytest.mark.parametrize(("time", "cost"), [(4, 0), (5, 7), (8, 13)])
def test_a_step_is_paid_at_its_threshold(time, cost):
    step = {"train": 0, "operation": 0, "threshold": 5, "coeff": 2, "increment": 7}
    one = DispatchProblem.model_validate({"trains": [train()], "objective": [step]})
    assert verdict(one, (time, 0, 0)) == (cost, [])
