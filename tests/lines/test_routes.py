"""Each train gets the stations of its own route, and the routes make lines."""

import pytest

from tests.lines.inferring import ROUTES, given, inferred, notices, own_routes, train
from tests.logs import every_day, log

HOUR = 3600


def test_two_routes_between_the_same_places_stay_two_and_an_express_is_put_on_neither(tmp_path):
    trains = train("1", "ABCDE", 0), train("2", "ABXDE", 60), train("fast", "AE", 120, 35)
    query = inferred(tmp_path, given(*trains))
    assert own_routes(query) == {"1": "ABCDE", "2": "ABXDE", "fast": "AbdE"}
    assert query(ROUTES)[:2] == [("A-E", "to E", "ABCDE"), ("A-E 2", "to E", "ABDE")]
    [message] = notices(query, "route_not_known")
    assert "A and E (via X or C)" in message


def test_an_express_takes_the_route_that_fits_its_time_and_a_far_quicker_one_a_line_of_its_own(tmp_path):
    stopping = train("short", "ABC", 0), train("long", "AXYZC", 60, 20), train("other", "CDEF", 0, 30)
    query = inferred(tmp_path, given(*stopping, train("fast", "CA", 300, 17), train("high-speed", "CF", 300, 20)))
    assert (own_routes(query)["fast"], own_routes(query)["high-speed"]) == ("CbA", "CF")


def test_skip_stop_trains_pass_each_others_stations(tmp_path):
    trains = (
        train("1", "ABDE", 0, [5, 9, 5]),
        train("2", "ACDE", 30, [9, 5, 5]),
        train("3", "ABCE", 60, [5, 5, 9]),
    )
    assert own_routes(inferred(tmp_path, given(*trains))) == {"1": "ABcDE", "2": "AbCDE", "3": "ABCdE"}


def test_a_curve_that_avoids_a_junction_is_not_taken_through_it(tmp_path):
    trains = train("1", "ABJ", 0), train("2", "JXY", 0), train("curve", "ABXY", 60, [10, 18, 10])
    assert own_routes(inferred(tmp_path, given(*trains)))["curve"] == "ABXY"


def test_the_two_directions_of_each_branch_are_one_line(tmp_path):
    ways = ["STFW"] * 3 + ["NFTS"] * 2 + ["WFTS"] * 2 + ["STFN"]
    query = inferred(tmp_path, given(*(train(f"t{k}", way, 60 * k) for k, way in enumerate(ways))))
    assert query(ROUTES) == [
        ("N-S", "to N", "STFN"),
        ("N-S", "to S", "NFTS"),
        ("S-W", "to S", "WFTS"),
        ("S-W", "to W", "STFW"),
    ]


def test_directions_that_part_for_a_one_way_stretch_are_one_line(tmp_path):
    query = inferred(tmp_path, given(train("1", "ABXDE", 0), train("2", "EDYBA", 0), train("3", "BA", 100)))
    assert query(ROUTES) == [("A-E", "to A", "EDYBA"), ("A-E", "to E", "ABXDE")]


def test_timing_points_that_differ_over_a_few_minutes_are_on_one_route(tmp_path):
    def timed(name, stations, runs_min):
        rows = train(name, stations, 60 * len(stations), runs_min, 0)
        return [row | {"passes": int(row["station"] in "PQR")} for row in rows]

    query = inferred(tmp_path, given(timed("1", "APRB", [1, 4, 1]), timed("2", "AQB", [3, 3])))
    assert own_routes(query) == {"1": "APqRB", "2": "ApQrB"}


def test_a_circle_is_a_line_whose_runs_are_matched_stop_by_stop(tmp_path):
    trains = ("cw", "ABCDEA", 8 * HOUR), ("acw", "AEDCBA", 8 * HOUR), ("from-C", "CDEABC", 10 * HOUR)
    query = inferred(tmp_path, log(*every_day(*trains)))
    assert own_routes(query) == {name: stations for name, stations, _ in trains}
    assert len(query("SELECT DISTINCT line FROM route_stations")) == 1
    assert len(query("SELECT DISTINCT direction FROM route_stations")) == 2
    joined = "FROM observed_stops JOIN scheduled_stops USING (train, stop_sequence, position, station)"
    assert query(f"SELECT count(*) {joined}") == [(7 * 18,)]


def test_a_train_that_reverses_visits_a_station_twice(tmp_path):
    query = inferred(tmp_path, log(*every_day(("1", "ABSBC", 8 * HOUR), ("2", "ABC", 12 * HOUR))))
    assert own_routes(query) == {"1": "ABSBC", "2": "ABC"}
    assert query("SELECT count(*) FROM rejected_rows") == [(0,)]


def line(stations, name="Red"):
    return "".join(f"{name},{station}\n" for station in stations)


def test_a_train_runs_on_over_another_line_of_the_network_file(tmp_path):
    network = "line,station\n" + line("ABCDE") + line("CXY", "Branch")
    query = inferred(tmp_path, given(train("1", "ACY", 0, line="Branch"), network=network))
    assert (own_routes(query), query(ROUTES)) == ({"1": "AbCxY"}, [("Branch", "to Y", "ABCXY")])


def test_another_line_between_two_neighbours_of_the_network_file_is_a_way_of_its_own(tmp_path):
    trains = train("1", "ABCD", 0, line="Red"), train("2", "BXC", 60, 6, line="Blue")
    query = inferred(tmp_path, given(*trains, network="line,station\n" + line("ABCD")))
    assert own_routes(query) == {"1": "ABCD", "2": "BXC"}


@pytest.mark.parametrize(("in_file", "spelt", "offered"), [("PQABZD", "C", "Z"), ("PQABCZ", "D", "Z")])
def test_a_call_that_the_network_file_spells_otherwise_stays_a_call(tmp_path, in_file, spelt, offered):
    trains = (
        train("1", "ABCD", 0, line="Red"),
        train("2", "DCBA", 60, line="Red"),
        train("3", "AD", 120, 28, line="Red"),
    )
    query = inferred(tmp_path, given(*trains, network="line,station\n" + line(in_file)))
    assert own_routes(query) == {"1": "ABCD", "2": "DCBA", "3": "AbcD"}
    assert query("SELECT DISTINCT line FROM route_stations") == [("Red",)]
    [message] = notices(query, "stations_not_in_network")
    assert f'"{spelt}" = "{offered}" under [input.aliases]' in message


def test_a_passing_point_that_the_network_file_leaves_out_is_left_out(tmp_path):
    rows = [row | {"passes": int(row["station"] == "J")} for row in train("1", "AJBC", 0)]
    assert own_routes(inferred(tmp_path, given(rows, network="line,station\n" + line("ABC")))) == {"1": "ABC"}


def test_a_station_out_of_order_in_the_network_file_is_named_and_the_trains_keep_their_order(tmp_path):
    query = inferred(tmp_path, given(train("1", "ABCD", 0), network="line,station\n" + line("ACDB")))
    assert query(ROUTES) == [("Red", "to D", "ABCD")]
    assert "B does not lie between" in notices(query, "network_file")[0]


@pytest.mark.parametrize(
    ("served", "routes"),
    [(["ABE"], [("Red", "to E", "ABE")]), (["ABE", "ABPQ"], [("Red", "to Q", "ABPQ"), ("Red (A-E)", "to E", "ABE")])],
)
def test_a_network_that_forks_keeps_the_arms_that_trains_use(tmp_path, served, routes):
    network = "line,station,neighbours\nRed,A,B\nRed,B,A;E;P\nRed,E,B\nRed,P,B;Q\nRed,Q,P\n"
    query = inferred(tmp_path, given(*(train(way, way, 0, line="Red") for way in served), network=network))
    assert query(ROUTES) == routes
    assert notices(query, "stations_not_in_network") == []
