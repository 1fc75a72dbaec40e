"""Passengers who go round a closure by other lines."""

from itertools import pairwise, permutations
from random import Random

import pytest

from railplan.models.recovery.problem import Flow
from railplan.models.recovery.rerouting import Closure, Network, Train

END_OF_DAY = 20_000


def trains(line, stations, run_s, headway=300, capacity=1000.0, closure=None, until=7200):
    """Both ways. A train waits before a closed section until it opens."""
    for route in (stations, stations[::-1]):
        for leaves in range(0, until, headway):
            stops, time = [], leaves
            for here, there in pairwise([*route, None]):
                shut = closure and (line, here, there) in closure.sections and closure.start <= time < closure.end
                stops.append((here, time, closure.end if shut else time, True))
                time = stops[-1][2] + run_s
            yield Train(line, capacity, stops)


def network_of(lines, demand, closure, walk_s=60):
    sections = {
        (line, *section): run_s
        for line, (stations, run_s) in lines.items()
        for section in (*pairwise(stations), *pairwise(stations[::-1]))
    }
    return Network(sections, demand, closure, 120, walk_s)


def played(lines, demand, closure, *, told=True, walk_s=60, **service):
    running = [one for line, route in lines.items() for one in trains(line, *route, closure=closure, **service)]
    return network_of(lines, demand, closure, walk_s).play(running, END_OF_DAY, disrupted=told)


TWO_WAYS = {"red": ("ABCD", 100), "blue": ("BXC", 150)}
A_TO_C = [Flow(origin="A", destination="C", start=900, end=1200, passengers=90)]


def closed_until(end):
    return Closure(frozenset({("red", "B", "C"), ("red", "C", "B")}), 1000, end)


def test_passengers_go_round_a_long_closure():
    travel = played(TWO_WAYS, A_TO_C, closed_until(4000))
    assert travel.rerouted == travel.carried["blue", "B", "X"] == travel.changing_to["blue", "B"] == pytest.approx(90)
    # The red train leaves A at 1,200 and is at B at 1,300. The next blue one leaves at 1,500, and is at C at 1,800.
    assert (travel.delivered, travel.total_s) == pytest.approx((90, 90 * (1800 - 1050)))


def test_passengers_wait_for_a_short_closure():
    travel = played(TWO_WAYS, A_TO_C, closed_until(1400))
    assert (travel.rerouted, travel.total_s) == pytest.approx((0, 90 * (1500 - 1050)))


@pytest.mark.parametrize(("walk_s", "arrival"), [(200, 1650), (201, 1950)])
def test_a_change_of_line_takes_the_walk(walk_s, arrival):
    demand = [Flow(origin="A", destination="X", start=900, end=1200, passengers=10)]
    travel = played(TWO_WAYS, demand, Closure(frozenset(), 0, 1), walk_s=walk_s)
    assert travel.total_s == pytest.approx(10 * (arrival - 1050))


def random_network(seed):
    random = Random(seed)
    lines = {"red": ("ABCDEF", 100)}
    for name in ("blue", "green"):
        lines[name] = (random.sample("ABCDEFXYZ", 4), random.randrange(60, 200))
    stations = sorted({station for route, _ in lines.values() for station in route})
    demand = [
        Flow(origin=a, destination=b, start=random.randrange(900), end=3000, passengers=random.randrange(200))
        for a, b in permutations(stations, 2)
    ]
    first, second = random.choice(list(pairwise("ABCDEF")))
    closed = {("red", first, second), ("red", second, first)}
    return lines, demand, Closure(frozenset(closed), 1000, random.randrange(1500, 4000)), random


@pytest.mark.parametrize("seed", range(20))
def test_no_passenger_is_lost_or_made(seed):
    lines, demand, closure, random = random_network(seed)
    capacity, everyone = random.choice((40.0, 150.0, 1000.0)), sum(flow.passengers for flow in demand)
    travel = played(lines, demand, closure, capacity=capacity, until=random.choice((2400, 7200)))
    assert travel.delivered + travel.still_travelling == pytest.approx(everyone)
    assert 0 <= travel.rerouted <= everyone
    assert max(travel.fullest_train.values()) <= capacity + 1e-9


def test_with_room_in_the_trains_all_arrive_and_going_round_only_saves_time():
    rerouted = 0
    for seed in range(10):
        lines, demand, closure, _ = random_network(seed)
        told, untold = (played(lines, demand, closure, told=one, capacity=1e9) for one in (True, False))
        assert told.delivered == pytest.approx(sum(flow.passengers for flow in demand))
        assert told.total_s <= untold.total_s - 60 * told.rerouted + 1e-3
        rerouted += told.rerouted
    assert rerouted > 1000
