from datetime import date, timedelta
from itertools import pairwise

import pytest

from railplan.errors import BadInput
from railplan.prayer.sun import prayer_times

MASHHAD, TEHRAN = (36.297, 59.606), (35.70, 51.42)


def seconds(text):
    return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=False))


@pytest.mark.parametrize(
    ("place", "day", "published"),
    [
        (MASHHAD, date(2025, 3, 16), "04:16:57 05:41:03 11:40:08 17:39:48 17:58:01 22:57:37"),
        (TEHRAN, date(2024, 11, 27), "05:24 06:52 11:52 16:52 17:12 23:08"),
        (TEHRAN, date(2022, 8, 30), "05:07 06:35 13:05 19:35 19:53 24:21"),
    ],
    ids=["mashhad", "tehran", "tehran in summer time"],
)
def test_times_are_within_a_minute_of_the_published_ones(place, day, published):
    expected = [seconds(text) for text in published.split()]
    assert list(prayer_times(*place, day, "Asia/Tehran")) == pytest.approx(expected, abs=60)


def test_times_keep_their_order_and_move_smoothly_all_year():
    year = [prayer_times(*TEHRAN, date(2025, 1, 1) + timedelta(n), "Asia/Tehran") for n in range(365)]
    assert all(times.dawn > 0 and list(times) == sorted(times) for times in year)
    assert max(abs(a - b) for days in pairwise(year) for a, b in zip(*days, strict=True)) < 120


def test_noon_is_near_twelve_in_a_zone_across_the_date_line():
    assert prayer_times(-13.83, -171.76, date(2025, 6, 1), "Pacific/Apia").noon == pytest.approx(44_700, abs=120)


def test_a_night_that_never_gets_dark_asks_for_the_railways_table():
    with pytest.raises(BadInput, match=r"17\.7 degrees below the horizon on 2025-06-21.*data/prayer/"):
        prayer_times(57.5, -4.2, date(2025, 6, 21), "Europe/London")
