import json
import subprocess
import sys

import pytest

from railplan.models.corridor.checker import objective
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.robust.instances import main_line
from tests.models.corridor.strategies import robust_problem
from tests.railways import changed, day, robust_line, robust_path, robust_train, solved


@pytest.mark.parametrize("seed", range(24))
def test_the_exact_optimum_lies_between_bound_and_plan_and_is_reached_for_its_own_order(seed):
    problem = robust_problem(seed)
    best, plan = solved(problem, "exact"), solved(problem, effort=0.5)
    if not best.found:
        assert plan.status == best.status == "infeasible"
        return
    assert plan.bound - 1e-4 <= best.objective <= plan.objective + 1e-4
    assert plan.objective <= 1.02 * best.objective
    assert solved(changed(problem, reference=best.trains), effort=0.1).objective == pytest.approx(best.objective)


@pytest.mark.parametrize(
    "kind", [{}, {"early": True, "weight": 0.01}, {"window": 180}, {"signalling": "absolute", "weight": 0.3}]
)
def test_timetables_like_real_ones_reach_the_exact_optimum(kind):
    problem = changed(main_line(11, trains=5, stations=7, days=12, **kind), overtaking=False)
    assert solved(problem).objective == pytest.approx(solved(problem, "exact").objective, rel=1e-4)


def test_a_plan_improves_on_its_reference_and_keeps_its_order():
    problem = main_line(1, trains=12, stations=10, days=70, window=600)
    plan = solved(problem, effort=0.1)
    assert plan.objective < objective(problem, problem.reference)
    for k in range(9):
        assert entering(problem, plan.trains, k) == entering(problem, problem.reference, k)


def entering(problem, trains, k):
    placed = zip(trains, problem.first_stations(), strict=True)
    on_block = [
        (one.depart[k - n], one.arrive[k - n + 1], one.id) for one, n in placed if 0 <= k - n < len(one.depart) - 1
    ]
    return [name for *_, name in sorted(on_block)]


def test_the_bound_allows_for_a_better_order_than_the_references():
    trains = [robust_train("bad", latest=200, delay_weight=[0, 0]), robust_train("good", 10, latest=200)]
    reference = [robust_path("bad", 0, 600), robust_path("good", 200, 800)]
    plan = solved(robust_line(trains, [day(1, [1500], [600])], reference=reference))
    assert (plan.status, plan.objective, plan.bound) == ("feasible", pytest.approx(1500 + 3 * 460), pytest.approx(1200))
    assert "within 0.000% of the best with its order" in plan.explanation[0]


def test_an_impossible_reference_order_is_given_up_and_the_plan_says_so():
    reference = [robust_path("1", 500, 1100), robust_path("2", 0, 600)]
    plan = solved(robust_line([robust_train("1"), robust_train("2", 500)], [day(1, [600], [600])], reference=reference))
    assert [one.depart[0] for one in plan.trains] == [0, 500]
    assert "chosen anew" in plan.explanation[0]


def test_a_chain_of_rules_that_no_pair_of_trains_shows_is_explained():
    trains = [robust_train("1", min_run=[800]), robust_train("2", 60), robust_train("3", 120, max_run=[760])]
    plan = solved(robust_line(trains, [day(1, [800], [600], [600])]))
    assert plan.status == "infeasible"
    assert set(plan.explanation) >= {
        "These rules cannot all be kept; together they are 40 s short:",
        "1 needs 800 s from leaving A to reaching B.",
        "3 must follow 2 on A - B by 60 s.",
        "3 may take at most 760 s from leaving A to reaching B.",
    }


def test_the_same_settings_give_the_same_plan():
    problem = changed(main_line(4, trains=6, stations=8, days=70, window=600), reference=None)
    assert solved(problem, effort=0.2) == solved(problem, effort=0.2)


def test_a_plan_that_the_time_limit_ended_is_valid_and_says_so():
    problem = main_line(1, trains=12, stations=10, days=10)
    plan = solved(problem, effort=100, time_limit=1e-6)
    assert plan.cut_short
    assert plan.objective <= objective(problem, problem.reference)


@pytest.mark.parametrize(("name", "optimum"), [("robust-6x12x20", 53510.89), ("robust-22x50x100", 866012.79)])
def test_the_referee_accepts_the_reference_cases(reference_folder, tmp_path, name, optimum):
    path = reference_folder / "cases" / f"{name}.json"
    plan = solved(CorridorProblem(**json.loads(path.read_bytes())))
    (tmp_path / "plan.json").write_text(plan.model_dump_json())
    subprocess.run([sys.executable, reference_folder / "referee.py", path, tmp_path / "plan.json"], check=True)
    assert plan.objective == pytest.approx(optimum, rel=5e-4)
