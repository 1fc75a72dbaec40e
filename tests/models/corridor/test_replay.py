import numpy as np
import pytest

from railplan.models.corridor.arrays import along_line, times_of
from railplan.models.corridor.checker import objective
from railplan.models.corridor.replay import replay
from tests.models.robust.problems import day, line, noon, random_problem, times, train


def followers(signalling, **fields):
    trains, days = [train("1"), train("2", 700)], [day(1, [900], [600])]
    return line(trains, days, signalling, **fields), [times("2", 700, 1400), times("1", 0, 600)]


def test_an_absolute_block_holds_the_follower_until_it_is_clear():
    actual = replay(*followers("absolute"))
    assert actual.depart.tolist() == [[[0, 900], [960, 1560]]]
    assert actual.arrive.tolist() == actual.depart.tolist()


@pytest.mark.parametrize(("early", "arrives"), [(False, 1400), (True, 1300)])
def test_a_train_arrives_early_only_where_that_is_allowed(early, arrives):
    assert replay(*followers("headway", arrive_early=early)).arrive[0, 1].tolist() == [700, arrives]


def test_a_prayer_stop_and_the_days_extra_dwell_add_up():
    problem = line([train("T", blocks=2)], [day(1, [700, 600], extra_dwell=[[0, -40, 0]])], prayers=[noon(300, 900)])
    actual = replay(problem, [times("T", 0, 600, 900, 1500, prayer_stops={"noon": "B"})])
    assert actual.depart[0, 0].tolist() == [0, 960, 1560]


@pytest.mark.parametrize("seed", range(40))
def test_any_timetable_is_priced_as_the_checker_prices_it(seed):
    problem, random = random_problem(seed), np.random.default_rng(seed)
    trains = [
        times(
            one.id,
            *(300 * random.integers(0, 3, 2 * one.block_count).cumsum()).tolist(),
            prayer_stops={prayer.id: random.choice(problem.stations).id for prayer in problem.prayers},
        )
        for one in problem.trains
    ]
    late = (replay(problem, trains).arrive - times_of(problem, trains).arrive).clip(0)
    weights = along_line(problem, [one.delay_weight for one in problem.trains], float)
    delay = (late * weights).sum(axis=(1, 2)) @ [scenario.probability for scenario in problem.scenarios]
    journeys = sum(one.weight * timed.journey_s for one, timed in zip(problem.trains, trains, strict=True))
    assert journeys + delay == pytest.approx(objective(problem, trains))
