import pyarrow.parquet as pq
import pytest

from railplan.publish.publishing import publish
from tests.demand.built import TAPS, Built

DAY = """\
CARD0001,2025-03-03 08:30:00,B,exit
CARD0001,2025-03-03 08:05:00,A,entry
CARD0002,2025-03-03 08:10:00,A,entry
CARD0002,2025-03-03 08:10:00,A,entry
CARD0002,2025-03-03 09:10:00,C,exit
CARD0003,2025-03-03 08:20:00,A,entry
CARD0004,2025-03-03 11:00:00,A,entry
CARD0004,2025-03-03 19:00:00,D,exit
CARD0001,2025-03-04 00:10:00,B,entry
CARD0001,2025-03-04 00:30:00,A,exit
CARD0005,2025-03-03 12:00:00,D,entry
CARD0006,2025-03-03 13:00:00,C,entry
CARD0006,2025-03-03 13:01:00,C,exit
CARD0007,CARD0007,C,exit
"""
TIDES = """\
transaction_id,service_date,event_timestamp,amount,fare_action,stop_id,num_riders,fare_capped,token_id
1,2025-03-10,2025-03-10T07:00:00,20,Purchase,,,false,CARD0009
2,2025-03-10,2025-03-10T07:05:00,0,Enter,A,2,false,CARD0009
3,2025-03-10,2025-03-10T07:25:00,2,Exit,B,2,false,CARD0009
3,2025-03-10,2025-03-10T07:25:00,2,Exit,C,2,false,CARD0009
2,2025-03-10,2025-03-10T07:05:00,0,Enter,A,2,false,CARD0009
4,2025-03-10,2025-03-10T07:30:00,2,Enter,A,NA,false,NA
5,2025-03-10,2025-03-10T07:40:00,2,Exit,D,NA,false,NA
6,2025-03-10,2025-04-10T07:40:00,2,Exit,D,NA,false,NA
"""


@pytest.fixture(scope="module")
def taps(tmp_path_factory):
    files = {"afc/taps.csv": TAPS + DAY, "afc/fare_transactions.csv": TIDES}
    built = Built(tmp_path_factory.mktemp("taps"), files, "od_demand")
    assert built.failures == []
    return built


def trips(taps, day, origin):
    return taps(
        "SELECT period_start_s / 3600, destination, passengers FROM od_demand "
        f"WHERE day(service_date) = {day} AND origin = '{origin}' AND method = 'taps' ORDER BY ALL"
    )


def test_unpaired_entries_go_like_the_paired_ones_of_their_period_or_else_their_day(taps):
    assert trips(taps, 3, "A") == [(8, "B", 1.5), (8, "C", 1.5), (11, "B", 0.5), (11, "C", 0.5)]


def test_a_station_with_no_paired_entry_sends_passengers_where_the_exits_are(taps):
    assert trips(taps, 3, "D") == [(12, "A", 0.25), (12, "B", 0.25), (12, "C", 0.5)]


def test_a_journey_after_midnight_belongs_to_the_day_before(taps):
    assert trips(taps, 3, "B") == [(24, "A", 1)]


def test_every_entry_is_a_trip_and_the_unpaired_are_counted(taps):
    assert taps("SELECT entries, passengers, seen FROM demand_days WHERE day(service_date) = 3") == [(7, 7, 4)]
    assert "Only 4 of 7 entries" in taps.findings("unpaired_taps")[0][2]


def test_a_tap_sent_twice_counts_once(taps):
    assert (5, "duplicate") in taps.rejected("taps.csv")


def test_tides_transactions_need_no_mapping_and_taps_with_no_card_are_not_paired(taps):
    assert trips(taps, 10, "A") == [(7, "C", 3)]


def test_a_tap_id_sent_again_with_other_content_is_reported(taps):
    assert taps.rejected("fare_transactions.csv") == [
        (2, "filtered_out"),
        (3, "duplicate"),
        (4, "conflicting_tap"),
        (9, "period_outside_day"),
    ]
    assert taps("SELECT count(*) FROM notices WHERE message LIKE '%sent again with other content%'") == [(1,)]


def test_no_card_id_is_kept_in_any_table(taps):
    publish(taps.project)
    files = list(taps.project.root.rglob("*.parquet"))
    assert any(file.name == "rejected_rows.parquet" for file in files)
    assert not any("CARD0" in str(pq.ParquetFile(file).read().to_pylist()) for file in files)
