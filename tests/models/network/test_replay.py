import math
from itertools import pairwise

import numpy as np
import pytest

from railplan.models.network import checker
from railplan.models.network.problem import TrainTimes
from railplan.models.network.replay import Days, Jam, replay
from railplan.models.network.stage_two import lateness
from tests.models.network.strategies import days_of, generated, path, railway, shifted, tangled
from tests.railways import changed

UP, DOWN = ("ABCD", path("up", 0, 300, 300, 600, 600, 900)), ("DCBA", path("down", 300, 600, 600, 900, 900, 1200))
"""They meet at C."""


def played(problem, *start_delay, faster=0, **options):
    """One day's result, with each train's runs that much below the least."""
    run = np.array([[seconds - faster for train in problem.trains for seconds in (*train.min_run, 0)]])
    result = replay(problem, problem.reference, Days(np.array([start_delay]), run, 0 * run), **options)
    return result._make(values[0].tolist() for values in result)


def line(tracks_at_b):
    return railway(UP, DOWN, stations={"B": {"total_tracks": tracks_at_b}, "C": {"total_tracks": 2}})


def test_a_small_delay_keeps_the_meet_and_is_passed_on():
    day = played(line(2), 100, 0)
    assert day.depart == [100, 400, 700, 1000, 300, 700, 1000, 1300]
    assert (day.knock_on[5], day.caused_by[5], sum(day.knock_on)) == (100, 0, 100)


def test_a_large_delay_moves_the_meet_to_the_next_loop():
    assert played(line(2), 600, 0).depart == [600, 900, 1200, 1500, 300, 600, 900, 1200]
    assert played(line(2), 600, 0, patience=math.inf).depart[5] == 1200


def test_a_meet_is_not_moved_to_a_station_with_one_track():
    assert played(line(1), 400, 0).depart[4:6] == [300, 1000]
    assert played(line(1), 1500, 0).depart[4:] == [300, 600, 900, 1200]


def test_a_cancelled_train_is_absent():
    day = played(line(2), 100, 0, ran=np.array([[False, True]]))
    assert np.isnan(day.arrive[:4]).all()
    assert day.arrive[4:] == [300, 600, 900, 1200]


def test_a_train_waits_for_its_time_only_where_it_stops():
    problem = railway((*UP, {"calls": [True, False, True, True]}))
    assert played(problem, 0, faster=50).depart == [0, 250, 600, 850]
    assert played(changed(problem, arrive_early=False), 0, faster=50).arrive == [0, 250, 600, 900]
    assert played(problem, 0, faster=50, pacing=0.5).arrive == [0, 250, 550, 875]


def test_lags_move_the_time_that_a_train_waits_for_and_aims_at():
    problem, run = railway(("ABC", path("T", 0, 300, 360, 660))), np.full((1, 3), 200)
    days = Days(np.array([[-10]]), run, 0 * run, lag=np.full((1, 3), 15), arrival_lag=np.full((1, 3), -20))
    result = replay(problem, problem.reference, days, pacing=1)
    assert (result.arrive.tolist(), result.depart.tolist()) == ([[-10, 280, 640]], [[-10, 375, 640]])


def test_a_late_unit_delays_its_next_train():
    link = {"arriving": "in", "departing": "out", "least": 120}
    problem = railway(("AB", path("in", 0, 300)), ("BA", path("out", 500, 800)), links=[link], section={"tracks": 2})
    day = played(problem, 2000, 0)
    assert (day.depart[2], day.knock_on[2], day.caused_by[2]) == (2420, 1920, 0)


def test_a_punctual_train_overtakes_one_that_is_late_at_its_origin():
    section = {"tracks": 2, "signalling": "headway", "headway": 120}
    problem = railway(("AB", path("1", 0, 300)), ("AB", path("2", 200, 500)), section=section)
    assert played(problem, 900, 0).arrive == [900, 1200, 200, 500]


@pytest.mark.parametrize("seed", range(40))
def test_days_of_heavy_delay_end_and_have_no_conflict(seed):
    problem = generated(seed)
    result, stops = replay(problem, problem.reference, days_of(problem, 12)), list(pairwise(problem.first_stops()))
    for arrive, depart in zip(result.arrive.astype(int).tolist(), result.depart.astype(int).tolist(), strict=True):
        trains = zip(problem.trains, stops, strict=True)
        actual = [TrainTimes(id=train.id, arrive=arrive[a:b], depart=depart[a:b]) for train, (a, b) in trains]
        assert checker.conflicts(problem, actual) == []


@pytest.mark.parametrize("seed", range(60))
def test_the_replay_of_any_timetable_ends_with_any_trains_cancelled(seed):
    problem, random = tangled(seed), np.random.default_rng(seed)
    draft = [shifted(times, int(random.integers(-300, 300))) for times in problem.reference]
    ran = random.random((4, len(draft))) < 0.8
    for trains in (problem.reference, draft):
        arrive = replay(problem, trains, days_of(problem, 5), ran, pacing=0.3).arrive
        assert np.array_equal(np.isfinite(arrive), np.repeat(ran, np.diff(problem.first_stops()), axis=1))


@pytest.mark.parametrize("seed", range(10))
def test_a_controller_who_never_changes_the_order_plays_the_optimisers_scenarios(seed):
    problem = generated(seed)
    roomy = [{**dict(one), "total_tracks": 1 if one.total_tracks == 1 else None} for one in problem.stations]
    problem, planned = changed(problem, stations=roomy), np.concatenate([one.arrive for one in problem.reference])
    arrive = replay(problem, problem.reference, days_of(problem), patience=math.inf).arrive
    assert np.array_equal(arrive - planned, lateness(problem, problem.reference))


def test_a_jam_is_played_to_its_end_unless_its_knock_on_delay_is_limited():
    opposing = (("BA", path(f"down {k}", 600 * k, 600 * k + 300)) for k in range(1, 40))
    problem = railway(("AB", path("stuck", 0, 300)), *opposing)
    run = np.array([[50_000, 0, *[300, 0] * 39]])
    days = Days(np.zeros((1, 40)), run, 0 * run)
    whole = replay(problem, problem.reference, days)
    assert whole.depart[0, 2:].min() >= 50_000
    assert np.array_equal(replay(problem, problem.reference, days, most_knock_on=whole.knock_on.sum()), whole)
    with pytest.raises(Jam):
        replay(problem, problem.reference, days, most_knock_on=whole.knock_on.sum() - 1)
