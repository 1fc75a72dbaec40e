"""Calibration to a known mean trip length."""

import re

import pytest

from railplan.demand.routing import RoutingGraph
from railplan.demand.trip_lengths import calibrate, km_by_line, known_means, mean_km
from railplan.errors import BadInput
from tests.demand.built import COUNTS, OD, Built
from tests.demand.generated import estimator, generate, score

RED = "line,sequence,station,km\n" + "".join(
    f"Red,{place + 1},{name},{2 * place}\n" for place, name in enumerate("ABCDE")
)
ISLAND = "".join(f"Island,{place + 1},{name},{5 * place}\n" for place, name in enumerate("WXYZ"))


def totals(stations):
    return COUNTS + "".join(f"2025-03-03,00:00,{name},{100 + ord(name)},{100 + ord(name)}\n" for name in stations)


def calibrated(counts, separation, known_km):
    model = estimator(counts, separation)
    calibrate(model, dict.fromkeys(counts.days, 1), "It", separation.km, known_km)
    return list(model.estimate(counts.days))


@pytest.mark.parametrize("distance", [0.0, 3.0])
def test_the_true_mean_is_met_within_the_counts_and_improves_the_estimate(distance):
    counts, separation, trips = generate(2, {"distance": distance, "change": 0.5, "walkable": 1.0})
    true_km = mean_km(trips.sum((0, 1)), separation.km)
    plain, better = next(estimator(counts, separation).estimate(counts.days)), calibrated(counts, separation, true_km)
    assert mean_km(sum(day.trips.sum(0) for day in better), separation.km) == pytest.approx(true_km, rel=0.001)
    assert better[0].trips.sum(2) == pytest.approx(counts.entries[0])
    assert better[0].misfit < 0.001
    assert score(better[0], trips[0]) > score(plain, trips[0]) + 0.05


@pytest.mark.parametrize("impossible", [0.5, 9000])
def test_a_mean_that_the_counts_forbid_is_refused_with_a_range_that_they_allow(impossible):
    counts, separation, _ = generate(1, {"distance": 1.0, "change": 0.5, "walkable": 1.0})
    with pytest.raises(BadInput, match="the station counts allow") as refusal:
        calibrated(counts, separation, impossible)
    for end in map(float, re.search(r"about (\S+) to (\S+) km", str(refusal.value)).groups()):
        ((_, trips, misfit),) = calibrated(counts, separation, end)
        assert mean_km(trips.sum(0), separation.km) == pytest.approx(end, abs=0.06)
        assert misfit < 0.01


def test_separate_networks_each_get_their_own_mean(tmp_path):
    files = {"network/n.csv": RED + ISLAND, "afc/c.csv": totals("ABCDEWXYZ")}
    built = Built(tmp_path, files, "od_demand", "[demand]\nmean_trip_km = { red = 2.8, Island = 9 }")
    found = dict(built("SELECT name, value FROM demand_parameters"))
    assert (found["mean_trip_km Red"], found["mean_trip_km Island"]) == pytest.approx((2.8, 9), abs=0.02)
    assert built("SELECT mean_trip_km, misfit_pct < 0.1 FROM demand_days") == [(found["mean_trip_km"], True)]
    assert built("SELECT * FROM notices WHERE message LIKE '%mean_trip_km%'") == []


def test_assumed_distances_and_observed_trips_that_disagree_are_noticed(tmp_path):
    network = re.sub(r"(?m),[^,\n]+$", "", RED)
    built = Built(
        tmp_path,
        {"network/n.csv": network, "afc/od.csv": OD + "2025-03-03,08:00,A,C,10\n"},
        "od_demand",
        "[demand]\nmean_trip_km = 3",
    )
    notices = str(built("SELECT message FROM notices"))
    assert "is 3, but the trips have 2.4 km" in notices
    assert "count as 1.2 km each" in notices


@pytest.mark.parametrize(
    ("lines", "setting", "message"),
    [
        ({}, 3, "needs lines that join the counted stations"),
        ({"Red": "AB"}, {"Rod": 3}, "names 'Rod', but the lines with counts are Red"),
        ({"Red": "AB", "Blue": "BC"}, {"Red": 3, "Blue": 2}, "names Red and Blue, which are connected"),
    ],
)
def test_a_mean_that_fits_no_network_is_refused(lines, setting, message):
    network = RoutingGraph([{"line": line, "station": name} for line in lines for name in lines[line]], 5)
    km = network.separation("ABC").km
    with pytest.raises(BadInput, match=message):
        known_means(setting, km, km_by_line(network, "ABC", km))
