"""Each day gets the best method that its data allows, and what looks wrong is reported."""

import pytest

from railplan.demand.checks import CHECKS, findings_of
from tests.demand.built import COUNTS, OD, Built

STATIONS = ("Mysore Road", "Trinity", "Hoodi", "Kengeri")
NETWORK = "line,station\nP,Mysuru Road\nP,Trinity\nP,Hoodi\nP,KENGERI\n"


def counted(day, entries=30, exits=30, but=()):
    rows = (f"2025-03-{day},{hour}:00,{station}" for hour in ("08", "09") for station in STATIONS)
    return "".join(f"{row},{entries},{exits}\n" for row in rows if not row.endswith(but))


def observed(day, passengers):
    pairs = zip(STATIONS, (*STATIONS[1:], STATIONS[0]), strict=True)
    return "".join(f"2025-03-{day},{hour}:00,{a},{b},{passengers}\n" for a, b in pairs for hour in ("08", "09"))


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    counts = [
        counted(10),
        counted(11, exits=20),
        counted(12, exits=""),
        counted(13, but=("Hoodi", "09:00,Trinity")),
        counted(14),
        "2025-03-15,08:00,Trinity,50,40\n2025-03-15,08:00,Hoodi,0,10\n",
    ]
    files = {
        "network/n.csv": NETWORK,
        "afc/counts.csv": COUNTS + "".join(counts),
        "afc/od.csv": OD + observed(10, 30) + observed(14, 3),
        "afc/by-exit.csv": "date,hour,origin,destination,passengers,timed_at\n2025-03-16,9,Trinity,Hoodi,60,exit\n",
    }
    built = Built(tmp_path_factory.mktemp("week"), files, "od_demand")
    assert built.failures == []
    return built


def test_each_row_says_how_it_was_found(week):
    query = "SELECT day(service_date), method, round(sum(passengers)) FROM od_demand GROUP BY ALL ORDER BY ALL"
    assert week(query) == [
        (10, "observed", 240),
        (11, "counts_with_od", 240),
        (12, "entries_only", 240),
        (13, "counts_with_od", 150),
        (14, "counts_with_od", 240),
        (15, "counts_with_od", 50),
        (16, "observed", 60),
    ]


def test_an_earlier_od_steers_the_estimate(week):
    query = "SELECT arg_max(destination, passengers) FROM od_demand WHERE day(service_date) = 11 AND origin = 'KENGERI'"
    assert week(query) == [("Mysore Road",)]


def test_an_od_timed_at_the_exit_is_moved_back_by_the_ride(week):
    (early, first), (late, second) = week(
        "SELECT period_start_s, passengers FROM od_demand WHERE day(service_date) = 16"
    )
    assert (early, late) == (8 * 3600, 9 * 3600)
    assert 0 < first < second


def test_an_unmatched_name_is_reported_with_its_nearest_and_not_guessed(week):
    ((_, station, message),) = week.findings("unmatched_station")
    assert station == "Mysore Road"
    assert "The nearest names are 'Mysuru Road'." in message
    assert week("SELECT count(*) FROM notices WHERE subject = 'Mysore Road'") == [(1,)]


def test_entries_against_exits(week):
    assert week.findings("entries_against_exits") == [("2025-03-11", None, "240 entries against 160 exits.")]


def test_missing_stations_and_periods(week):
    assert ("2025-03-13", "Hoodi", "No entries or exits were counted.") in week.findings("missing_station")
    assert week.findings("missing_period")[0] == (
        "2025-03-13",
        "Trinity",
        "Not counted in 1 of the usual periods, from 09:00.",
    )


def test_counts_that_no_trips_can_give_are_reported(week):
    assert [day for day, _, _ in week.findings("estimate_misses_counts")] == ["2025-03-15"]


def test_the_asset_checks_see_the_findings(week):
    passed = {name for name, found in findings_of(week.project).items() if not found}
    assert passed == {"missing_day", "counter_fault", "unpaired_taps"} < CHECKS.keys()


def test_with_no_network_names_are_matched_between_the_files(tmp_path):
    files = {
        "afc/monday.csv": COUNTS + counted(10),
        "afc/tuesday.csv": COUNTS + counted(11).replace("Mysore", "Mysuru"),
        "afc/od.csv": OD + "2025-03-12,08:00,Trinty,Hoodi,5\n",
    }
    findings = Built(tmp_path, files, "od_demand").findings("unmatched_station")
    assert [station for _, station, _ in findings] == ["Mysuru Road", "Trinty"]
    assert "'Mysore Road'" in findings[0][2]
    assert "'Trinity'" in findings[1][2]
