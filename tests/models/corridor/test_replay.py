import numpy as np
import pytest

from railplan.models.corridor.arrays import along_line, times_of
from railplan.models.corridor.checker import objective
from railplan.models.corridor.objectives import objective_of
from railplan.models.corridor.replay import replay
from tests.models.corridor.strategies import robust_problem
from tests.railways import day, robust_line, robust_path, robust_prayer, robust_train


def followers(signalling, **fields):
    trains, days = [robust_train("1"), robust_train("2", 700)], [day(1, [900], [600])]
    return robust_line(trains, days, signalling, **fields), [robust_path("2", 700, 1400), robust_path("1", 0, 600)]


def test_an_absolute_block_holds_the_follower_until_it_is_clear():
    actual = replay(*followers("absolute"))
    assert actual.depart.tolist() == [[[0, 900], [960, 1560]]]
    assert actual.arrive.tolist() == actual.depart.tolist()


@pytest.mark.parametrize(("early", "arrives"), [(False, 1400), (True, 1300)])
def test_a_train_arrives_early_only_where_that_is_allowed(early, arrives):
    assert replay(*followers("headway", arrive_early=early)).arrive[0, 1].tolist() == [700, arrives]


def test_a_prayer_stop_and_the_days_extra_dwell_add_up():
    problem = robust_line(
        [robust_train("T", blocks=2)],
        [day(1, [700, 600], extra_dwell=[[0, -40, 0]])],
        prayers=[robust_prayer(300, 900)],
    )
    actual = replay(problem, [robust_path("T", 0, 600, 900, 1500, noon="B")])
    assert actual.depart[0, 0].tolist() == [0, 960, 1560]


@pytest.mark.parametrize("seed", range(40))
def test_any_timetable_is_priced_as_the_checker_prices_it(seed):
    problem, random = robust_problem(seed), np.random.default_rng(seed)
    trains = [
        robust_path(
            one.id,
            *(300 * random.integers(0, 3, 2 * one.block_count).cumsum()).tolist(),
            **{prayer.id: random.choice(problem.stations).id for prayer in problem.prayers},
        )
        for one in problem.trains
    ]
    late = (replay(problem, trains).arrive - times_of(problem, trains).arrive).clip(0)
    weights = along_line(problem, [one.delay_weight for one in problem.trains], float)
    delay = (late * weights).sum(axis=(1, 2)) @ [scenario.probability for scenario in problem.scenarios]
    journeys = sum(one.weight * timed.journey_s for one, timed in zip(problem.trains, trains, strict=True))
    assert journeys + delay == pytest.approx(objective(problem, trains)) == objective_of(problem, trains)
