"""The estimator on generated days, whose true trips are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railplan.demand.balancing import lag_shares
from railplan.demand.days import Day, kinds_of, typical_days
from railplan.demand.estimator import Counts, Estimator, mean_journey_s, return_trips
from railplan.demand.matrices import rounded
from railplan.demand.priors import ObservedOD, similar_days
from tests.demand.generated import HOURS, MONDAY, PROFILE, cross, days, estimator, generate, score


@pytest.mark.parametrize("change", [0.0, 1.5])
def test_the_reluctance_to_change_is_learnt_from_counts_alone(change):
    counts, separation, trips = generate(90, {"distance": 1.0, "change": change, "walkable": 1.0})
    fitted, unfitted = estimator(counts, separation), Estimator(counts, separation, {})
    assert fitted.weights["change"] == pytest.approx(change, abs=0.3)
    (learnt,), (assumed,) = (one.estimate(counts.days[:1]) for one in (fitted, unfitted))
    assert score(learnt, trips[0]) > score(assumed, trips[0]) + 0.03


def test_an_earlier_od_gives_what_no_deterrence_can():
    counts, separation, trips = generate(3, {"distance": 1.0, "change": 0.5, "walkable": 1.0}, quirks=1.0)
    model = estimator(counts, separation)
    (alone,), (helped,) = (
        model.estimate(counts.days[2:], seen) for seen in (None, ObservedOD(counts.days[:2], trips[:2].sum(0)))
    )
    assert score(alone, trips[2]) < 0.8 < 0.96 < score(helped, trips[2])
    assert helped.misfit < 0.001


@given(st.integers(0, 10_000), st.sampled_from([1, 3, 24]))
def test_estimates_give_each_stations_balanced_counts(seed, periods):
    random, (stations, separation) = np.random.default_rng(seed), cross()
    entries, exits = (
        random.integers(50, 500, (2, 1, periods, len(stations))) * np.array([1.0, 0.9])[:, None, None, None]
    )
    entries[..., 0] = exits[..., 1] = 0
    counts = Counts(days(1), HOURS[:periods], stations, entries, exits)
    ((_, trips, _),) = estimator(counts, separation).estimate(counts.days)
    assert trips.sum(2) == pytest.approx(entries[0])
    assert trips.sum((0, 1)) == pytest.approx(exits.sum((0, 1)) * entries.sum() / exits.sum(), rel=0.001)
    assert not trips.sum(0).diagonal().any()


def test_the_lag_tells_who_went_where():
    stations, separation = cross()
    entries, exits = np.zeros((2, 1, 24, len(stations)))
    entries[0, 7, 0] = entries[0, 17, 1] = 100
    exits[0, 7:9, 2] = exits[0, 17:19, 3] = 50
    counts = Counts(days(1), HOURS, stations, entries, exits)
    ((_, trips, _),) = estimator(counts, separation).estimate(counts.days)
    assert (trips[7, 0, 2], trips[17, 1, 3]) == pytest.approx((100, 100), abs=0.1)


def test_a_quarter_of_an_hours_rides_end_in_the_next_hour():
    assert lag_shares(np.array([[0.25]]), 24).ravel() == pytest.approx([0.75, 0.25])


def test_the_mean_journey_is_the_lag_of_exits_even_over_midnight():
    entries, exits = np.zeros((2, 24, 1))
    entries[23], exits[23], exits[0] = 100, 75, 25
    assert mean_journey_s(HOURS, entries, exits) == 900


def test_with_entries_alone_the_morning_goes_where_the_evening_comes_from():
    entries = np.zeros((24, 2))
    entries[8], entries[17] = (90, 10), (20, 80)
    assert return_trips(HOURS, entries)[[8, 17]] == pytest.approx(np.array([(20, 80), (90, 10)]))


def test_rounding_loses_no_small_flows():
    assert rounded(np.full((10, 10, 10), 0.00004)).sum((0, 2)) == pytest.approx([0.004] * 10)


def test_weekdays_with_like_demand_are_one_kind_and_a_holiday_is_not_typical():
    level = {3: 0.7, 4: 0.4}
    profiles = {day: PROFILE * level.get(day.service_date.weekday(), 1.0) for day in days(21)}
    profiles[holiday := Day(MONDAY)] = PROFILE * 0.4
    kinds = kinds_of(profiles)
    assert set(kinds.values()) == {"Sat-Wed", "Thu", "Fri"}
    assert set(profiles) - typical_days(profiles, kinds) == {holiday}
    assert set(kinds_of(profiles, ["Thu-Fri"]).values()) == {"Sat-Wed", "Thu-Fri"}


def test_the_od_to_start_from_is_earlier_and_of_the_same_kind_where_possible():
    first, second, third, fourth = days(4)
    assert similar_days(third, "work", {first: "work", second: "rest", fourth: "work"}) == (first,)
    assert similar_days(first, "work", {second: "rest", fourth: "work"}) == (fourth,)
    assert similar_days(third, "work", {second: "rest"}) == (second,)
