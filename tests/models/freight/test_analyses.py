import pytest

from railplan.models.freight.analyses import analyse
from railplan.models.freight.findings import Arrivals
from railplan.models.freight.routes import RouteMap
from railplan.models.freight.sorting import yard_delay
from railplan.models.solving.settings import SolveSettings
from railplan.planning.freight.tables import economic_length, ranks, share_pct
from tests.models.freight.networks import line, network, solved, triangle


def analysed(problem, lengths=()):
    return analyse(problem, "all", solved(problem), lengths, SolveSettings(effort=0.6))


def test_the_papers_cost_shares():
    costs = [9757, 9757, 11041, 11243]
    assert [share_pct(cost, sum(costs)) for cost in costs] == [23.34, 23.34, 26.42, 26.90]
    assert ranks(costs) == [3, 4, 2, 1]


def test_least_limits_are_found_and_proved():
    found = analysed(line(max_hours=9, train_pairs={"AB": 1.5})).limits
    assert {one.subject: (one.used, one.least, one.bound) for one in found} == {
        "A": (0, 0, 0),
        "B": (10, 6, 6),
        "C": (10, 10, 10),
        "A - B": (0.5, 0.5, 0.5),
        "B - C": (0.5, 0.5, 0.5),
        "all services": (10, 4, 4),
        "A to C": (7, 4, 4),
    }


def test_a_transit_limit_costs_the_through_train_that_it_forces():
    found = analysed(line(max_hours=6))
    assert [(one.least_hours, one.free_hours, one.saving) for one in found.transit_costs] == [(4, 7, 6080 - 4100)]
    assert {one.variant: (one.objective, one.daily_cost) for one in found.variants} == {
        "all": (6080, 6080),
        "no_yard_cost": (6000, 6080),
        "no_fixed_cost": (2080, 6080),
        "no_transit_limits": (4100, 4100),
    }


def test_a_limit_that_does_not_bind_costs_nothing():
    assert [one.saving for one in analysed(line(max_hours=9)).transit_costs] == [0]


def test_longer_trains_are_fewer_and_keep_wagons_waiting():
    problem = network({"AB": 500}, {"AB": 185}, length=30, train_pairs={"AB": 3.5})
    found = analysed(problem, lengths=(26, 27, 37, 47)).train_lengths
    assert [one.trains for one in found] == [None, 7, 5, 4]
    assert [one.delay_h for one in found[1:]] == pytest.approx([185 * 12 / 7, 185 * 12 / 5, 185 * 12 / 4])


@pytest.mark.parametrize(
    ("length", "sort_h", "queue_h"), [(26, 2.21, 1.98), (27, 2.26, 2.15), (47, 3.19, 20.14), (48, 3.24, 25.42)]
)
def test_the_papers_yard_delays(length, sort_h, queue_h):
    # Its table 6 has 0.29 trains an hour at every length, which is 696 a day on 100 tracks.
    found = yard_delay([Arrivals(yard="2", trains=696, wagons=696 * length)], train_h=1, wagon_h=0.0467, tracks=100)
    assert (found.sort_h, found.queue_h) == pytest.approx((sort_h, queue_h), abs=0.01)


def test_trains_of_two_lengths_share_a_yards_queue():
    arrivals = [Arrivals(yard="A", trains=2, wagons=20), Arrivals(yard="A", trains=2, wagons=40)]
    # Sorting takes 2 and 4 hours, so the yard is busy half the day, and the wait is (2 * 4 + 2 * 16) / 24.
    assert yard_delay(arrivals, 0, 0.2) == pytest.approx((4, 60, 50, 10 / 3, 40 / 24))
    assert yard_delay(arrivals, 0, 0.4).delay_h is None


def test_a_services_economic_length():
    # 5 trains cost 500 and their wagons' waiting 444; 4 trains 400 and 555; 6 trains 600 and 370.
    assert economic_length(185, train_cost=100, wagon_hour_cost=1) == 37
    assert economic_length(185, train_cost=100, wagon_hour_cost=0) == 185


@pytest.mark.parametrize(("most", "detour", "paths"), [(1, 9, ["AB"]), (2, 1.9, ["AB"]), (2, 2, ["AB", "ACB"])])
def test_alternative_routes_are_generated_up_to_the_detour(most, detour, paths):
    found = RouteMap(triangle().links).paths(most, detour)
    assert ["".join(path) for path in found if (path[0], path[-1]) == ("A", "B")] == paths


def test_empties_go_to_the_nearest_yard_that_needs_them():
    problem = network({"AB": 100, "BC": 100, "CD": 100}, {"AC": 5, "DB": 8, "BA": 1})
    demands = RouteMap(problem.links).with_empties(problem.demands)
    assert {"".join(one.ends): (one.wagons, one.empty_wagons) for one in demands} == {
        "AC": (5, 0),
        "DB": (8, 0),
        "BA": (5, 4),
        "BD": (3, 3),
        "CD": (5, 5),
    }
