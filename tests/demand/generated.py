"""Generated days on two lines, whose true trips are known."""

from datetime import date, timedelta

import numpy as np

from railplan.demand import deterrence
from railplan.demand.days import Day, common_part
from railplan.demand.estimator import Counts, Estimator
from railplan.demand.routing import RoutingGraph

HOURS = np.array([(3600 * hour, 3600 * hour + 3600) for hour in range(24)], float)
PROFILE = np.array([0] * 6 + [1, 3, 4, 2, 1, 1, 1, 1, 1, 2, 3, 4, 2, 1, 1] + [0] * 3)
MONDAY = date(2025, 3, 3)


def days(count):
    return [Day(MONDAY + timedelta(step)) for step in range(count)]


def cross():
    """Two lines of seven stations that meet in the middle."""
    stops = [
        {"line": line, "station": "hub" if place == 3 else f"{line}{place}", "km": 3.0 * place}
        for line in "NE"
        for place in range(7)
    ]
    network = RoutingGraph(stops, 5)
    return sorted(network.stations), network.separation(sorted(network.stations))


def generate(count, weights, quirks=0.0):
    """Counts, and the true trips by day, period, origin and destination."""
    random, (stations, separation) = np.random.default_rng(1), cross()
    size, pairs = random.uniform(0.5, 2, len(stations)), (len(stations),) * 2
    appeal = deterrence.attraction(deterrence.measures_of(separation), weights, len(stations))
    appeal *= np.outer(size, size) * random.lognormal(0, quirks, pairs)
    trips = random.poisson(60 * PROFILE[:, None, None] * appeal, (count, 24, *pairs))
    late = random.binomial(trips, np.nan_to_num((6 + separation.km / 33 * 60 + 5 * separation.changes) / 60))
    exits = (trips - late).sum(2) + np.roll(late.sum(2), 1, 1)
    return Counts(days(count), HOURS, stations, trips.sum(3).astype(float), exits.astype(float)), separation, trips


def estimator(counts, separation):
    return Estimator(counts, separation, dict.fromkeys(counts.days, "daily"))


def score(estimate, truth):
    return common_part(estimate.trips.sum(0), truth.sum(0))
