"""The solvers against each other, on small generated problems."""

import pytest

import railplan
from railplan.models.dispatch import exact
from railplan.models.dispatch.instances import single_track, tangle
from railplan.models.dispatch.problem import DispatchPlan
from railplan.models.solving.budget import Deadline

PROBLEMS = {
    **{f"tangle {seed}": tangle(seed) for seed in range(40)},
    **{f"line {seed}": single_track(seed, trains=3, stations=4) for seed in range(6)},
    **{f"trains on the line {seed}": single_track(seed, trains=3, stations=4, on_line=3) for seed in range(14)},
}


def milp_alone(problem):
    """With no plan and no bound from the search."""
    return exact.prove(problem, DispatchPlan(status="unknown"), Deadline(None), seed=0)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_search_and_its_bound_agree_with_the_milp(name):
    problem = PROBLEMS[name]
    found, truth = railplan.solve(problem, effort=0.2), milp_alone(problem)
    first_come = railplan.solve(problem, method="first-come", effort=0.2)
    if truth.status == "infeasible":
        assert found.status == "infeasible"
        assert not first_come.found
    else:
        assert truth.status == "optimal"
        assert railplan.check(problem, truth).faults == []
        assert found.bound <= truth.objective == found.objective <= first_come.objective
