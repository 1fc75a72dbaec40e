import numpy as np
import pytest

from railplan.errors import BadInput
from railplan.models import registry as models
from railplan.models.corridor.checker import broken_rules
from railplan.models.corridor.problem import CorridorPlan
from railplan.models.robust.repair import least_change
from railplan.models.solving.settings import SolveSettings
from tests.models.corridor.strategies import robust_problem
from tests.railways import changed, day, lone_train, robust_line, robust_path, robust_prayer, robust_train, solved


def today(trains, reference, **fields):
    days = [day(1, *(one.min_run for one in trains))]
    return changed(robust_line(trains, days, reference=reference, **fields), model="timetable", scenarios=())


def movement(before, after):
    return sum(
        np.abs(np.subtract(one.arrive[1:] + one.depart[:-1], other.arrive[1:] + other.depart[:-1])).sum()
        for one, other in zip(before, after, strict=True)
    )


def test_a_valid_timetable_is_left_alone():
    problem = today([robust_train("1", latest=900)], [robust_path("1", 100, 850)])
    assert least_change(problem) == CorridorPlan(status="feasible", objective=750, trains=problem.reference)


def test_one_train_gives_way_rather_than_two():
    trains = [robust_train(name, -900, latest=900) for name in "123"]
    problem = today(trains, [robust_path("1", 0, 600), robust_path("2", 40, 640), robust_path("3", 100, 700)])
    assert least_change(problem).trains == (robust_path("1", -20, 580), *problem.reference[1:])


def test_a_missing_prayer_stop_is_added():
    problem = today(
        [robust_train("T", blocks=2)], [robust_path("T", 0, 600, 600, 1200)], prayers=[robust_prayer(300, 900)]
    )
    assert least_change(problem).trains == (robust_path("T", 0, 600, 900, 1500, noon="B"),)


def test_only_the_trains_that_must_change_order_do():
    trains = [
        robust_train("1", 100, latest=900),
        robust_train("2", -900, latest=100),
        robust_train("3", -900, latest=3000),
    ]
    problem = today(trains, [robust_path("1", 50, 650), robust_path("2", 80, 680), robust_path("3", 2000, 2600)])
    plan = least_change(problem)
    assert (broken_rules(problem, plan.trains), plan.trains[2]) == ([], problem.reference[2])
    assert movement(problem.reference, plan.trains) == 2 * 90


def test_trains_that_may_not_move_are_named():
    plan = least_change(
        today([robust_train("1"), robust_train("2", 30)], [robust_path("1", 0, 600), robust_path("2", 30, 630)])
    )
    assert (plan.status, "1 and 2 cannot keep the headway" in plan.explanation[0]) == ("infeasible", True)


def test_there_must_be_a_timetable_to_repair():
    with pytest.raises(BadInput, match="no reference"):
        least_change(lone_train())


@pytest.mark.parametrize("seed", range(12))
def test_a_shaken_timetable_is_made_valid(seed):
    problem, random = robust_problem(seed), np.random.default_rng(seed)
    valid = solved(problem, effort=0.05)
    if valid.found:
        shifts = random.integers(-400, 400, len(valid.trains)).tolist()
        shaken = [
            one.model_copy(update={end: tuple(t + shift for t in getattr(one, end)) for end in ("arrive", "depart")})
            for one, shift in zip(valid.trains, shifts, strict=True)
        ]
        problem = changed(problem, reference=shaken)
        assert models.check(problem, least_change(problem, SolveSettings(effort=0.3))).faults == []
    else:
        assert valid.status == "infeasible"
