"""From an observed OD to lines, on Red (A, B, X, C) and Blue (X, D), which meet at X."""

import pytest
from pydantic import ValidationError

from railplan.demand.routing import Ride, RoutingGraph
from railplan.demand.typical import nearest_kind
from railplan.settings.demand import DemandSettings
from tests.demand.built import OD, Built
from tests.logs import planned, timetable

NETWORK = "line,sequence,station,km\nRed,1,A,0\nRed,2,B,1\nRed,3,X,2\nRed,4,C,3\nBlue,1,X,0\nBlue,2,D,2\n"
TRIPS = {"A,C": 100, "B,D": 40, "D,A": 10, "X,D": 7, "A,A": 3, "A,Elsewhere": 5}
TIMETABLE = timetable(
    *(
        planned(train, "ABXC", [f"{start}{minute}" for minute in (0, 2, 4, 6)], line="Red", day_kind="Mon-Fri")
        for train, start in enumerate(("07:5", "08:1", "08:3", "09:1"), 1)
    )
)
SETTINGS = "[demand]\ntrain_capacity = { red = 100, Blue = 50 }\ntrains_per_hour = 4\n"


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    # Tuesday has no data, and Wednesday has none for 09:00.
    od = OD + "".join(f"2025-03-0{day},08:00,{pair},{count}\n" for day in (3, 5) for pair, count in TRIPS.items())
    files = {"network/n.csv": NETWORK, "timetable/t.csv": TIMETABLE, "afc/od.csv": od + "2025-03-03,09:00,C,B,8\n"}
    built = Built(tmp_path_factory.mktemp("lines"), files, "peak_loads", SETTINGS)
    assert built.failures == []
    return built


def test_a_day_or_period_with_no_data_is_missing_and_not_zero(lines):
    query = "SELECT day_kind, origin, passengers FROM typical_demand WHERE origin || destination IN ('AC', 'CB')"
    assert lines(query) == [("Mon+Wed", "A", 100), ("Mon+Wed", "C", 8)]
    assert lines.findings("missing_day") == [("2025-03-04", None, "No data from 2025-03-04 to 2025-03-04.")]


def test_a_trip_with_a_change_is_a_ride_on_each_line(lines):
    query = "SELECT line, origin, destination, passengers, transfers_in FROM line_demand WHERE period_start_s = 28800"
    assert lines(query) == [
        ("Blue", "D", "X", 10, 0),
        ("Blue", "X", "D", 47, 40),
        ("Red", "A", "C", 100, 0),
        ("Red", "B", "X", 40, 0),
        ("Red", "X", "A", 10, 10),
    ]
    assert lines("SELECT station, from_line, to_line, passengers FROM transfers") == [
        ("X", "Blue", "Red", 10),
        ("X", "Red", "Blue", 40),
    ]


def test_section_loads(lines):
    query = "SELECT from_station || to_station, passengers FROM section_loads WHERE period_start_s = 28800"
    assert dict(lines(query)) == {"AB": 100, "BX": 140, "XC": 100, "CX": 0, "XB": 10, "BA": 10, "XD": 47, "DX": 10}


def test_peak_load_against_the_timetables_trains_or_else_the_settings(lines):
    columns = "line, from_station, passengers, trains, capacity, load_pct"
    assert lines(f"SELECT {columns} FROM peak_loads WHERE direction IN ('to C', 'to D')") == [
        ("Blue", "X", 47, 4, 200, 23.5),
        ("Red", "B", 140, 2, 200, 70),
    ]


def test_trips_with_no_route_are_reported(lines):
    assert lines("SELECT count(*) FROM notices WHERE message LIKE '5 trips (2.9%) have no route%'") == [(1,)]


def test_a_circle_line_is_ridden_the_shorter_way():
    network = RoutingGraph([{"line": "Ring", "station": station} for station in "ABCDEA"], 5)
    km, rides = network.routes_from("B")["E"]
    assert (km, rides) == (pytest.approx(2.4), (Ride("Ring", "B", "E"),))
    assert sorted(section for _, *section in network.sections_of(rides)) == [["A", "E"], ["B", "A"]]
    assert {section.direction for section in network.sections} == {"to E", "to B"}


@pytest.mark.parametrize(("transfer_min", "lines_ridden"), [(1, ["Slow", "Short"]), (10, ["Slow"])])
def test_a_change_is_made_only_where_it_saves_its_minutes(transfer_min, lines_ridden):
    stops = [("Slow", "A", 0), ("Slow", "B", 1), ("Slow", "C", 6), ("Short", "B", 0), ("Short", "C", 2)]
    network = RoutingGraph([dict(zip(("line", "station", "km"), stop, strict=True)) for stop in stops], transfer_min)
    assert [ride.line for ride in network.routes_from("A")["C"][1]] == lines_ridden


@pytest.mark.parametrize(("timetable", "demand"), [("Sat-Wed", "Mon-Fri"), ("Sun", "Sun"), ("holiday", "Mon-Fri")])
def test_the_nearest_kind_of_day(timetable, demand):
    assert nearest_kind(timetable, {"Mon-Fri": 900, "Sat": 600, "Sun": 400}) == demand


@pytest.mark.parametrize("given", [{"period_min": 50}, {"day_kinds": ["Mon-Fri", "Fri"]}, {"day_kinds": ["work"]}])
def test_settings_that_cannot_hold_are_refused(given):
    with pytest.raises(ValidationError):
        DemandSettings(**given)
