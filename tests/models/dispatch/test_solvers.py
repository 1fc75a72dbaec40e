from concurrent.futures import Future
from contextlib import AbstractContextManager

import pytest

import railplan
from railplan.models.dispatch import search
from railplan.models.dispatch.instances import single_track
from tests.models.dispatch.lines import head_on, operation, problem, slow_then_fast, train

METHODS = ["auto", "exact", "first-come", "first-found"]


def closure(resource, start, duration):
    return train(operation(), operation(resource, duration, start_lb=start, start_ub=start))


@pytest.mark.parametrize("method", METHODS)
def test_trains_that_start_head_on_meet_in_the_station(method):
    assert railplan.solve(head_on(tracks=2), method=method).objective == 40


@pytest.mark.parametrize("method", METHODS)
def test_they_cannot_swap_where_it_has_one_track(method):
    plan = railplan.solve(head_on(tracks=1).model_copy(update={"names": ("12", "15")}), method=method)
    assert plan.status == "infeasible"
    assert plan.explanation[0].startswith("These cannot all run: train 12, train 15.")


def test_a_window_that_a_train_misses_even_alone_is_named():
    plan = railplan.solve(problem(train(operation()), train(operation("a", 10), operation("b", start_ub=9))))
    assert plan.status == "infeasible"
    assert plan.explanation == (
        "Even alone, train 1 has no route: it cannot start operation 1 before 10, and must by 9.",
    )


def test_the_fast_train_goes_first_unless_the_slow_one_matters_more_or_it_is_first_come():
    assert railplan.solve(slow_then_fast()).objective == 11 + 111
    assert railplan.solve(slow_then_fast(coeffs=[10, 1])).objective == 10 * 100 + 110
    assert railplan.solve(slow_then_fast(), method="first-come").objective == 100 + 110


def test_a_fast_train_passes_one_that_it_follows_for_a_journey_much_longer_than_the_others():
    def along(line, block_s, ready):
        return train(operation(duration=ready), *(operation(f"{line}{block}", block_s) for block in range(100)))

    pairs = [along(line, *run) for line in "abcdef" for run in ((11, 0), (10, 1))]
    shuttles = [train(operation(f"siding{k}")) for k in range(100)]
    assert railplan.solve(problem(*pairs, *shuttles), effort=2).objective == 6 * (1001 + 11 + 1100)


def test_first_come_is_decided_at_each_resource_and_not_by_departure():
    leaves_first = train(operation("a", 50), operation("s", 10))
    arrives_first = train(operation(duration=20), operation("b", 20), operation("s", 100))
    assert railplan.solve(problem(leaves_first, arrives_first), method="first-come").objective == 150 + 140


@pytest.mark.parametrize("method", METHODS)
def test_a_train_that_cannot_clear_a_section_before_it_closes_waits_outside(method):
    closed = problem(train(operation(), operation("s", 30)), closure("s", 20, 100), coeffs=[1, 0])
    assert railplan.solve(closed, method=method).objective == 150


def test_a_held_train_takes_the_stop_whose_window_it_can_still_meet():
    stops = [operation("near", 5, start_ub=15), operation("far", 8, start_lb=30, start_ub=60)]
    praying = train(operation(), operation("s", 10), stops)
    assert railplan.solve(problem(praying)).objective == 15
    assert railplan.solve(problem(praying, closure("s", 0, 25), coeffs=[1, 0])).objective == 25 + 10 + 8


def test_a_problem_without_trains_has_an_empty_plan():
    assert railplan.solve(problem()).status == "optimal"


def test_the_search_begins_from_a_reference_and_adds_the_trains_that_it_lacks():
    line = single_track(seed=1, trains=10, stations=8)
    good = railplan.solve(line, effort=0.1)
    assert good.objective < railplan.solve(line, method="first-found").objective
    assert (
        railplan.solve(line.model_copy(update={"reference": good.events}), method="first-found").events == good.events
    )
    partial = tuple(event for event in good.events if event.train != 3)
    assert railplan.solve(line.model_copy(update={"reference": partial}), method="first-found").found


def test_a_reference_full_of_conflicts_still_gives_a_plan():
    line = single_track(seed=1, trains=10, stations=8)
    clashing = tuple(
        event.model_copy(update={"time": event.operation}) for event in railplan.solve(line, effort=0.01).events
    )
    assert railplan.solve(line.model_copy(update={"reference": clashing}), effort=0.01).found


class OneCore(AbstractContextManager):
    def __init__(self, _):
        pass

    def __exit__(self, *_):
        pass

    def submit(self, work, *arguments):
        done = Future()
        done.set_result(work(*arguments))
        return done


def test_the_same_seed_and_effort_give_the_same_plan_on_one_core_or_two(monkeypatch):
    line = single_track(seed=2, trains=45, stations=12)
    on_two = railplan.solve(line, effort=0.3, seed=5)
    assert railplan.solve(line, effort=0.3, seed=6) != on_two
    monkeypatch.setattr(search, "ThreadPoolExecutor", OneCore)
    assert railplan.solve(line, effort=0.3, seed=5) == on_two


def test_a_time_limit_that_comes_before_the_effort_is_spent_is_reported():
    plan = railplan.solve(single_track(seed=2, trains=45, stations=12), effort=1000, time_limit=0.2)
    assert plan.found and plan.cut_short
