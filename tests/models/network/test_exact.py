"""Each rule of the exact model moves an optimum that a person can check."""

import pytest

from railplan.models.network import exact
from railplan.models.network.events import Events
from railplan.models.network.rules import Rules
from railplan.models.network.starts import start_of
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from tests.models.network.strategies import path, railway

FIXED = {"fixed": True, "weight": 0}
DOUBLE = {"tracks": 2, "signalling": "headway"}
LINK = {"arriving": "1", "departing": "2", "least": 100}


def alone(*, run=(300, 300), start=0, dwell=0, train=None, **fields):
    """One train that leaves at 0, with a supplement of 100 s on its second section, and pays for delay at its end."""
    limits = {"min_run": [300, 200], "earliest": 0, "latest": 0, "weight": 0, "delay_weight": [0, 0, 1]}
    day = {"probability": [1], "start_delay": [[start]], "run": [[*run, 0]], "extra_dwell": [[0, dwell, 0]]}
    return railway(("ABC", path("T", 0, 300, 360, 660), limits | (train or {})), scenarios=day, **fields)


def pair(second_route, *, free, **fields):
    """Train 1 is fixed. Train 2 either pays for each second that it does not leave earlier, or is fixed too and pays
    for the delay that it catches from train 1, which is 200 s late."""
    second = {"weight": 0, "arrival_weight": [0, 1], "earliest": 0} if free else {**FIXED, "delay_weight": [0, 1]}
    day = {"probability": [1], "start_delay": [[-1000 if free else 200, 0]], "run": [[300, 0, 300, 0]]}
    return railway(
        ("AB", path("1", 0, 300), FIXED), (second_route, path("2", 450, 750), second), scenarios=day, **fields
    )


def tied():
    """Train 1 is fixed, and train 2 could shed 100 s."""
    first, second = {**FIXED, "pattern": "P"}, {"pattern": "P", "min_run": [200]}
    return railway(("AB", path("1", 0, 300), first), ("AB", path("2", 3600, 3900), second))


def praying():
    """Its prayer window opens at 400, and the sooner it arrives the better."""
    noon = {"id": "noon", "opens": [400] * 3, "closes": [450] * 3, "stop": 60}
    return alone(train={"weight": 1, "delay_weight": None}, prayers=[noon], stations={"B": {"prayer_room": True}})


ONE_TRACK = {"stations": {"B": {"total_tracks": 1}}}
CASES = {
    exact.windows: (alone(train={"arrival_weight": [0, 0, 1], "delay_weight": None}, max_shift=90), -60, -90),
    exact.running_times: (alone(train={"weight": 1, "delay_weight": None}, max_shift=500), 500, 160),
    exact.dwells: (alone(train={"weight": 1, "delay_weight": None, "min_dwell": [0, 60, 0]}, max_shift=130), 560, 530),
    exact.journey_caps: (alone(run=(300, 400), train={"max_journey": 660}), 40, 0),
    exact.prayer_windows: (praying(), 660, 560),
    exact.greatest_shifts: (alone(run=(300, 400), max_shift=10), 80, 0),
    exact.patterns: (tied(), 300, 200),
    exact.headways: (pair("AB", free=True, section={**DOUBLE, "headway": 120}), -330, -450),
    exact.meets: (pair("BA", free=True), -150, -450),
    exact.station_tracks: (pair("BC", free=True, **ONE_TRACK), -149, -450),
    exact.links: (pair("BC", free=True, links=[LINK]), -50, -450),
    exact.time_grid: (alone(train={"weight": 1, "delay_weight": None}, time_step=60), 540, 500),
    exact.moves: (alone(run=(300, 340), move_weight=2), 40, 0),
    exact.late_starts: (alone(start=100, train=FIXED), 40, 0),
    exact.actual_runs: (alone(run=(300, 350), train=FIXED), 50, 0),
    exact.actual_dwells: (alone(dwell=90, train=FIXED), 30, 0),
    exact.no_early_departures: (alone(run=(300, 350), train=FIXED), 50, 0),
    exact.no_early_arrivals: (alone(run=(200, 300), dwell=90, train=FIXED, arrive_early=False), 30, 0),
    exact.actual_headways: (pair("AB", free=False), 50, 0),
    exact.actual_meets: (pair("BA", free=False), 50, 0),
    exact.actual_station_tracks: (pair("BC", free=False, **ONE_TRACK), 51, 0),
    exact.actual_links: (pair("BC", free=False, links=[LINK]), 150, 0),
    exact.delays: (alone(run=(300, 350), train=FIXED), 50, 0),
}


def optimum(problem, *without):
    rules = Rules(Events(problem))
    return solve_model(exact.extensive_form(rules, start_of(rules), without).model, Deadline(None)).objective


@pytest.mark.parametrize("rule", exact.PLAN_RULES + exact.DAY_RULES, ids=lambda rule: rule.__name__)
def test_the_optimum_changes_without_the_rule(rule):
    problem, with_it, without_it = CASES[rule]
    assert (optimum(problem), optimum(problem, rule)) == pytest.approx((with_it, without_it))
