import numpy as np
import pytest

from railplan.models.corridor.checker import broken_rules, objective
from railplan.models.corridor.conversion import as_network
from railplan.models.corridor.objectives import objective_of
from railplan.models.network import checker
from railplan.models.network.stage_two import lateness
from tests.models.corridor.strategies import robust_problem
from tests.railways import changed, day, robust_line, robust_path, robust_prayer, robust_train, solved


def late_followers(signalling, **fields):
    """How late each leaves and arrives, when the first runs 300 s over and the second has 100 s to spare."""
    trains, days = [robust_train("1"), robust_train("2", 700)], [day(1, [900], [600])]
    network = as_network(robust_line(trains, days, signalling, **fields))
    return lateness(network, [robust_path("2", 700, 1400), robust_path("1", 0, 600)]).tolist()


def test_an_absolute_block_holds_the_follower_until_it_is_clear():
    assert late_followers("absolute") == [[0, 300, 260, 160]]


@pytest.mark.parametrize(("early", "late"), [(False, 0), (True, -100)])
def test_a_train_arrives_early_only_where_that_is_allowed(early, late):
    assert late_followers("headway", arrive_early=early) == [[0, 300, 0, late]]


def test_a_prayer_stop_and_the_days_extra_dwell_add_up():
    problem = robust_line(
        [robust_train("T", blocks=2)],
        [day(1, [700, 600], extra_dwell=[[0, -40, 0]])],
        prayers=[robust_prayer(300, 900)],
    )
    assert lateness(as_network(problem), [robust_path("T", 0, 600, 900, 1500, noon="B")]).tolist() == [[0, 100, 60]]


@pytest.mark.parametrize("seed", range(20))
def test_a_corridor_and_its_network_allow_the_same_timetables_at_the_same_price(seed):
    problem, random = changed(robust_problem(seed), overtaking=True), np.random.default_rng(seed)
    network, plan = as_network(problem), solved(problem, effort=0.02)
    if not plan.found:
        return
    price = pytest.approx(objective(problem, plan.trains))
    assert (checker.check(network, plan), objective_of(problem, plan.trains)) == ((price, []), price)
    for _ in range(20):
        moves = random.choice([0, 0, 0, -1, 1, -200, 200], len(plan.trains)).tolist()
        trains = [
            changed(one, arrive=[time + move for time in one.arrive], depart=[time + move for time in one.depart])
            for one, move in zip(plan.trains, moves, strict=True)
        ]
        assert bool(checker.faults(network, trains)) == bool(broken_rules(problem, trains))
