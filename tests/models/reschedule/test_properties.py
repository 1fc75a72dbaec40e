"""Seeded random lines. ``solve`` returns no plan that the checker rejects."""

import numpy as np
import pytest

from railplan.models.network.problem import NetworkPlan
from railplan.models.registry import check, solve
from railplan.models.reschedule.exact import prove
from railplan.models.reschedule.instances import disturbed_line
from railplan.models.reschedule.problem import RescheduleProblem, event_times
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.planning.network.settled import as_of, holding

SEARCH = SolveSettings(effort=0.05)
FIRST_COME = SEARCH.model_copy(update={"method": "first-come"})


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("plain", [True, False])
def test_the_search_is_as_good_as_the_exact_solver_wherever_the_conversion_loses_nothing(seed, plain):
    """The exact solver starts from nothing, and shares no part of the conversion."""
    problem = disturbed_line(seed, 4, 5, plain=plain)
    found, best = solve(problem, SEARCH), prove(problem, NetworkPlan(status="unknown"), Deadline(None))
    assert (best.status, check(problem, best).faults) == ("optimal", [])
    assert found.bound - 1e-3 <= best.objective <= found.objective + 1e-3
    assert found.objective <= best.objective * (1 if plain else 1.02) + 1e-3


@pytest.mark.parametrize("seed", range(15))
def test_with_any_signalling_the_search_is_valid_repeatable_and_no_worse_than_first_come(seed):
    problem = disturbed_line(seed, 8, 8)
    plan = solve(problem, SEARCH)
    assert plan.bound <= plan.objective <= solve(problem, FIRST_COME).objective + 1e-6
    assert solve(RescheduleProblem.model_validate_json(problem.model_dump_json()), SEARCH) == plan


@pytest.mark.parametrize("seed", [*range(15), 19, 37, 75])
def test_the_past_stays_and_nothing_else_happens_before_now(seed):
    now = int(np.random.default_rng(seed).integers(18_000, 30_000))
    problem = as_of(disturbed_line(seed, 8, 8), now)
    for times in solve(problem, SEARCH).trains:
        past, own = problem.settled.get(times.id, ()), event_times(times)
        assert tuple(own[: len(past)]) == past and all(time >= now for time in own[len(past) :])


@pytest.mark.parametrize("seed", range(8))
def test_one_train_finds_a_path_among_others_that_may_not_move(seed):
    problem = disturbed_line(seed, 8, 8).model_copy(update={"links": (), "prayers": ()})
    others = problem.reference[:3] + problem.reference[4:]
    trains = solve(holding(problem, others), SEARCH).trains
    assert trains[:3] + trains[4:] == others


@pytest.mark.parametrize("seed", range(8))
def test_a_new_timetable_is_no_slower_than_a_valid_one(seed):
    problem = disturbed_line(seed, 6, 7)
    valid = solve(problem, SEARCH).trains
    trains = [
        train.model_copy(update={"earliest": times.depart[0] - 600, "latest": times.depart[0] + 600})
        for train, times in zip(problem.trains, valid, strict=True)
    ]
    problem = problem.model_copy(update={"minimise": "journey", "trains": tuple(trains), "reference": valid})
    plan = solve(problem, SEARCH)
    assert plan.bound <= plan.objective <= sum(times.journey_s for times in valid)
