"""Against optima that the general corridor rules prove, with no help from this package's search or bound."""

import pytest

from railplan.models import registry as models
from railplan.models.corridor.problem import CorridorPlan
from railplan.models.sequence import exact
from railplan.models.sequence.bound import lower_bound
from railplan.models.sequence.flow_shop import flow_shop_of
from railplan.models.sequence.positions import has_positions
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings
from tests.models.corridor.strategies import small_problem

NOTHING = CorridorPlan(status="unknown")


def varied_problem(seed):
    """In one problem of three, trains may also run slowly and overtake."""
    return small_problem(seed, "timetable" if seed % 3 == 0 else "sequence").model_copy(update={"model": "sequence"})


def whole_line_problem(seed):
    """Two trains of each class, as the position model takes them."""
    problem = varied_problem(seed)
    stretch = problem.trains[0].origin, problem.trains[0].block_count
    kept = [one for one in problem.trains if (one.origin, one.block_count) == stretch][:2]
    trains = [one.model_copy(update={"id": one.id + twin, "max_dwell": None}) for one in kept for twin in "ab"]
    return problem.model_copy(update={"trains": tuple(trains), "overtaking": False})


def proved(problem, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(exact, "has_positions", lambda _: False)
        plan = exact.solve_from(problem, NOTHING, Deadline(None))
    assert plan.status == "infeasible" or (plan.status == "optimal" and not models.check(problem, plan).faults)
    return plan


@pytest.mark.parametrize("seed", range(30))
def test_no_search_beats_the_optimum_and_no_bound_exceeds_it(seed, monkeypatch):
    problem = varied_problem(seed)
    best = proved(problem, monkeypatch)
    for method in ("auto", "grasp-reactive"):
        plan = models.solve(problem, SolveSettings(method=method, effort=0.02, seed=seed))
        if plan.found:
            assert plan.bound <= best.objective <= plan.objective
        elif plan.status == "infeasible":
            assert best.status == "infeasible" and plan.explanation
        else:
            assert method != "auto" or not best.found


@pytest.mark.parametrize("seed", range(12))
def test_the_position_model_and_a_coarse_bound_agree_with_the_general_rules(seed, monkeypatch):
    problem = whole_line_problem(seed)
    best = proved(problem, monkeypatch)
    if has_positions(problem):
        plan = exact.solve_from(problem, NOTHING, Deadline(None))
        assert (plan.status, plan.objective) == (best.status, best.objective)
        assert not plan.found or not models.check(problem, plan).faults
    assert not best.found or lower_bound(flow_shop_of(problem), False, 0, Deadline(None)) <= best.objective
