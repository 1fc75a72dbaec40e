"""Counts and observed OD in every shape. Each case has its own stations, so that one project reads them all."""

import pytest

from tests.demand.built import COUNTS, OD, Built

FILES = {
    "afc/1-plain.csv": COUNTS + "2025-03-03,08:00,Plain,10,4\n2025-03-03,09:00,Plain,20,\n2025-03-03,17:00,Plain,,\n",
    "afc/in.csv": "service_date,period_start,station,entries\n"
    "2025-03-03,08:00,نيرو هوايي,7\n2025-03-03,09:00,نيرو هوايي,1\n",
    "afc/out.csv": "service_date,period_start,station,exits\n2025-03-03,08:00,نیروهوایی,9\n",
    "afc/long.csv": "date,hour,station,action,passengers\n2025-03-03,8,Long,IN,5\n2025-03-03,8,Long,out,6\n",
    "afc/wide.csv": "month,line,name,23 on,23 off,00 on,00 off\n202411,1,Wide,30,60,3,6\n202411,2,Wide,30,0,0,0\n",
    "afc/span.csv": "date,last_date,hour,station,entries\n"
    "2025-03-03,2025-03-07,8,Span,50\n2025-03-03,2025-03-01,9,Span,1\n",
    "afc/station_activities.csv": "service_date,stop_id,time_period_start,time_period_end,total_entries,total_exits\n"
    "2025-03-03,Tides,2025-03-03T08:00:00,2025-03-03T08:14:59,3,NA\n"
    "2025-03-03,Tides,2025-03-04T00:30:00,2025-03-04T00:45:00,1,2\n"
    "2025-03-03,Tides,2025-03-03T04:00:00,2025-03-04T04:00:00,4,NA\n",
    "afc/2-first.csv": COUNTS
    + "2025-03-03,08:00,Fixed,10,10\n2025-03-03,09:00,Fixed,20,20\n2025-03-03,10:00,Fixed,1,1\n",
    "afc/3-later.csv": COUNTS + "2025-03-03,08:00,Fixed,10,10\n2025-03-03,09:00,Fixed,25,26\n",
    "afc/4-copy.csv": COUNTS + "2025-03-03,08:00,Fixed,10,10\n2025-03-03,09:00,Fixed,25,26\n",
    "afc/twice.csv": COUNTS + "2025-03-03,08:00,Twice,1,1\n2025-03-03,08:00,Twice,2,2\n",
    "afc/clock-change.csv": COUNTS
    + "2024-10-27,2024-10-27T01:00+01:00,Autumn,3,0\n2024-10-27,2024-10-27T01:00+00:00,Autumn,4,0\n",
    "afc/clock-change-ends.csv": "service_date,station,period_start,period_end,entries,exits\n"
    "2024-10-27,Ends,2024-10-27T01:00:00+01:00,2024-10-27T01:00:00+00:00,30,0\n"
    "2024-10-27,Ends,2024-10-27T01:00:00+00:00,2024-10-27T02:00:00+00:00,5,0\n",
    "afc/od.csv": OD + "2025-03-04,08:00,A,B,12\n2025-03-04,09:00,B,A,5\n",
    "afc/matrix.csv": "from,A,B\nA,0,70\nB,30,0\n",
}
SETTINGS = r"""
[input]
max_rejected_share = 0.5

[[source]]
files = "data/afc/wide.csv"
[source.columns]
service_date = { column = "month", unit = "month" }
total_of = { value = "month" }
station = "name"
period_start = { take = "header", unit = "hours" }
day_start = { value = "04:00" }
entries = { across = '(\d\d) on' }
exits = { across = '(\d\d) off' }

[[source]]
files = "data/afc/matrix.csv"
[source.columns]
service_date = { value = "2025-03-05" }
origin = "from"
destination = { take = "header" }
passengers = { across = "." }
"""


@pytest.fixture(scope="module")
def gates(tmp_path_factory):
    built = Built(tmp_path_factory.mktemp("counts"), FILES, "station_counts", SETTINGS)
    assert built.failures == []
    return built


def counts(gates, station):
    columns = "period_start_s / 3600, period_end_s / 3600, entries, exits"
    return gates(f"SELECT {columns} FROM station_counts WHERE station LIKE '{station}' ORDER BY ALL")


def test_an_empty_count_is_missing_and_not_zero(gates):
    assert counts(gates, "Plain") == [(8, 9, 10, 4), (9, 10, 20, None)]
    assert gates.rejected("1-plain.csv") == [(4, "no_figure")]


def test_entries_and_exits_in_separate_files_meet_whatever_the_letter_forms(gates):
    assert counts(gates, "ن%") == [(8, 9, 7, 9), (9, 10, 1, None)]


def test_a_row_for_each_action(gates):
    assert counts(gates, "Long") == [(8, 9, 5, 6)]


def test_a_months_wide_totals_are_summed_over_lines_and_become_a_mean_day(gates):
    assert counts(gates, "Wide") == [(23, 24, 2, 2), (24, 25, 0.1, 0.2)]
    assert gates("SELECT DISTINCT service_date::VARCHAR, days FROM station_counts WHERE station = 'Wide'") == [
        ("2024-11-01", 30)
    ]


def test_totals_between_two_dates(gates):
    assert counts(gates, "Span") == [(8, 9, 10, None)]
    assert gates.rejected("span.csv") == [(3, "last_date_before_first")]


def test_tides_station_activities_need_no_mapping_and_a_days_total_is_not_counted_again(gates):
    assert counts(gates, "Tides") == [(8, 8.25, 3, None), (24.5, 24.75, 1, 2)]
    assert gates.rejected("station_activities.csv") == [(4, "total_of_other_periods")]


def test_the_same_file_twice_counts_once_and_a_correction_wins(gates):
    assert counts(gates, "Fixed") == [(8, 9, 10, 10), (9, 10, 25, 26), (10, 11, 1, 1)]
    assert gates.rejected("2-first.csv") == [(2, "duplicate"), (3, "corrected")]


def test_two_figures_for_one_period_in_one_file_are_reported(gates):
    assert gates.rejected("twice.csv") == [(2, "conflicting_figure")]
    ((message,),) = gates("SELECT message FROM notices WHERE subject = 'data/afc/twice.csv'")
    assert "`category`" in message


def test_the_hour_that_a_clock_change_repeats_counts_both_times(gates):
    assert counts(gates, "Autumn") == [(1, 2, 7, 0)]
    assert counts(gates, "Ends") == [(1, 2, 35, 0)]


def test_observed_od_as_rows_and_as_a_matrix(gates):
    columns = "day(service_date), period_start_s / 3600, period_end_s / 3600, origin, destination, passengers"
    assert gates(f"SELECT {columns} FROM known_trips ORDER BY ALL") == [
        (4, 8, 9, "A", "B", 12),
        (4, 9, 10, "B", "A", 5),
        (5, 0, 24, "A", "B", 70),
        (5, 0, 24, "B", "A", 30),
    ]


def test_a_file_with_no_usable_rows_fails_with_the_cause(tmp_path):
    built = Built(tmp_path, {"afc/blank.csv": COUNTS + "2025-03-03,08:00,A,,\n"}, "station_counts")
    (failure,) = built.failures
    assert "blank.csv has no usable rows" in failure.message
    assert "no_figure" in failure.message


def test_a_file_of_parts_that_nothing_tells_apart_is_refused(tmp_path):
    rows = "".join(f"2025-03-03,08:00,A,{entries},0\n" for entries in (5, 6, 7))
    built = Built(tmp_path, {"afc/parts.csv": COUNTS + rows}, "station_counts")
    (failure,) = built.failures
    assert "parts.csv: 2 of 3 rows" in failure.message
    assert built("FROM station_counts") == []
