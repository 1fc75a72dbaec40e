"""The search, its bound and the MILP against each other, on small generated problems."""

import pytest

import railplan
from railplan.models.dispatch import exact
from railplan.models.dispatch.instances import single_track, tangle
from railplan.models.dispatch.problem import DispatchPlan
from railplan.models.dispatch.search import search_plan
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings

PROBLEMS = {
    **{f"tangle {seed}": tangle(seed) for seed in range(40)},
    **{f"line {seed}": single_track(seed, trains=3, stations=4) for seed in range(5)},
    **{f"trains on the line {seed}": single_track(seed, trains=3, stations=4, on_line=3) for seed in range(14)},
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_search_alone_agrees_with_the_milp_alone(name):
    problem = PROBLEMS[name]
    found = search_plan(problem, SolveSettings(effort=0.2), Deadline(None))
    truth = exact.prove(problem, DispatchPlan(status="unknown"), Deadline(None), seed=0)
    first_come = railplan.solve(problem, method="first-come", effort=0.2)
    if truth.status == "infeasible":
        assert found.status == first_come.status == "infeasible"
    else:
        assert truth.status == "optimal"
        assert railplan.check(problem, truth).faults == railplan.check(problem, found).faults == []
        assert found.bound <= truth.objective == found.objective <= first_come.objective


@pytest.mark.parametrize("seed", range(3))
def test_the_milp_improves_on_a_given_plan_or_proves_it(seed):
    problem = single_track(seed, trains=3, stations=4)
    start = railplan.solve(problem, method="first-found")
    proved = exact.prove(problem, start, Deadline(None), seed=0)
    assert (proved.status, proved.objective) == ("optimal", railplan.solve(problem).objective)


@pytest.mark.parametrize("seed", range(12))
def test_a_crowded_line_gets_a_plan_or_a_proof_that_it_is_deadlocked(seed):
    problem = single_track(seed, trains=8, stations=9, on_line=6)
    assert search_plan(problem, SolveSettings(effort=1), Deadline(None), improve=False).status != "unknown"
