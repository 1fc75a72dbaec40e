from datetime import date

import pytest

from railplan.errors import BadInput
from railplan.notation.clock import DAY_S, clock
from railplan.prayer.table import TableRow, table_calendar
from railplan.prayer.windows import Place, corridor_prayers
from railplan.settings.prayer import PrayerSettings

TEHRAN, MASHHAD = Place(0, 35.70, 51.42), Place(900, 36.297, 59.606)
SPRING_DAY = date(2025, 3, 16)


def prayers(places=(MASHHAD,), first=SPRING_DAY, last=None, **settings):
    found = corridor_prayers(places, first, last or first, "Asia/Tehran", PrayerSettings(**settings))
    return {prayer.id: prayer for prayer in found}


def span(prayer):
    return clock(prayer.opens[0]), clock(prayer.closes[0])


def test_margins_and_limits_narrow_a_window():
    found = prayers(opens_after_s={"dawn": 600}, longest_s={"evening": 7200})
    assert span(found["dawn"]) == ("04:27", "05:41")
    assert span(found["noon"]) == ("11:41", "17:19")
    assert found["evening"].closes[0] - found["evening"].opens[0] == 7200


def test_a_period_keeps_the_latest_opening_and_the_earliest_close():
    first, last = date(2025, 3, 21), date(2025, 4, 20)
    common = prayers(first=first, last=last)["dawn"]
    assert (common.opens, common.closes) == (prayers(first=first)["dawn"].opens, prayers(first=last)["dawn"].closes)


def test_a_train_past_midnight_meets_the_next_days_own_window():
    assert prayers()["dawn+1"].opens[0] == prayers(first=date(2025, 3, 17))["dawn"].opens[0] + DAY_S


def test_last_nights_window_is_kept_only_where_it_passes_midnight():
    assert prayers([TEHRAN], date(2022, 8, 31))["evening-1"].closes[0] == pytest.approx(21 * 60, abs=60)
    assert "evening-1" not in prayers()


def test_a_station_with_no_coordinates_lies_between_its_neighbours_by_km():
    west, between, east = prayers([TEHRAN, Place(225), MASHHAD])["noon"].opens
    assert between == pytest.approx(west + (east - west) / 4, abs=60)


def test_a_line_with_no_coordinates_is_refused():
    with pytest.raises(BadInput, match="No station has a latitude"):
        prayers([Place(0), Place(10)])


def test_a_dated_table_gives_the_part_common_to_its_days():
    entries = [TableRow(date(2025, 3, day), "A", "noon", 100 + day, 500 + day) for day in (1, 2, 3)]
    today, tomorrow, *_ = table_calendar(entries, ["A"], [0], PrayerSettings()).common()
    assert (today.opens, today.closes) == ((103,), (501,))
    assert (tomorrow.id, tomorrow.closes) == ("noon+1", (DAY_S + 502,))


def test_a_day_of_the_period_that_the_table_lacks_is_named():
    entries = [TableRow(date(2025, 3, day), "A", "noon", 100, 500) for day in (1, 3)]
    with pytest.raises(BadInput, match="no noon window on 2025-03-02"):
        table_calendar(entries, ["A"], [0], PrayerSettings()).common()


def test_a_period_may_be_jalali_but_not_backwards():
    assert PrayerSettings(valid_from="1403/12/30").period == (date(2025, 3, 20),) * 2
    with pytest.raises(ValueError, match="valid_to must lie"):
        PrayerSettings(valid_from="2025-03-20", valid_to="2025-03-19")
