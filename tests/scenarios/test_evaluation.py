import numpy as np
import pytest

from railplan.scenarios.evaluation import MEASURES, Outcome, Passengers, Planned, compare, outcome

TODAY = Planned(np.array([0.0, 600, 1260]), np.array([0.0, 660, 1260]))
PASSENGERS = Passengers(np.array([0.5, 0.5, 0]), np.array([0, 0.5, 0.5]), counted=False)


def judged(planned, *days):
    arrive = np.array(days, dtype=float)
    return outcome(np.array([0]), planned, TODAY, arrive, np.array([False, True, True]), PASSENGERS, 300)


def test_each_measure_of_one_run():
    assert judged(TODAY, [0, 570, 1660]).means() == {
        "weighted_delay_s": 200,
        "mean_delay_s": 200,
        "destination_delay_s": 400,
        "punctuality_pct": 0,
        "arrival_time_s": 185,
        "passenger_journey_s": 785,
    }


def test_less_delay_is_not_better_if_passengers_really_arrive_later():
    padded = Planned(np.array([0.0, 720, 1320]), np.array([0.0, 780, 1320]))
    before = judged(TODAY, *([0, 660 + day, 1260] for day in range(5)))
    comparison = compare(before, judged(padded, *([0, 660 + day, 1320] for day in range(5))))
    assert comparison.gain.pct == pytest.approx(100) and comparison.gain.is_significant
    assert [name for name, one in comparison.changes.items() if one.is_significantly_worse] == ["arrival_time_s"]
    assert not comparison.is_better


def test_the_interval_covers_a_true_gain_about_95_times_in_100():
    random, covered, ones = np.random.default_rng(1), 0, np.ones((len(MEASURES), 10, 1))
    for _ in range(200):
        before = random.gamma(4, 25, (10, 1))
        after = 0.9 * before + random.normal(0, 8, (10, 1))
        low, high = compare(Outcome(before * ones, ones), Outcome(after * ones, ones)).gain.interval
        covered += low < 10 < high
    assert 180 <= covered <= 198
