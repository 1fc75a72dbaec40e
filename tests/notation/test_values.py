import datetime as dt

import jdatetime
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railplan.notation.names import find_name, name_key
from railplan.notation.values import Ambiguous, parse_clock, parse_date, parse_flag, parse_number

SCRIPTS = st.sampled_from([str.maketrans("0123456789", ten) for ten in ("0123456789", "۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩")])
DATES = st.dates(dt.date(1971, 1, 1), dt.date(2049, 12, 31))


def test_jalali_dates_follow_their_own_leap_years():
    assert parse_date("1403/12/30") == dt.date(2025, 3, 20)
    assert parse_date("1403/02/31") == dt.date(2024, 5, 20)
    with pytest.raises(ValueError, match="not a date"):
        parse_date("1404/12/30")


@pytest.mark.parametrize(
    "text",
    [
        "20240520",
        "20-May-24",
        "May 20th, 2024",
        "Mon 20.05.2024",
        "2024년 5월 20일",
        "45432",
        "دوشنبه ۳۱ ارديبهشت ۱۴۰۳",
    ],
)
def test_usual_spellings_of_a_date(text):
    assert parse_date(text) == dt.date(2024, 5, 20)


@pytest.mark.parametrize("text", ["1445/11/12", "2024-02-30", "2024-05", "0001-01-01", "2024-05-20 08", "soon"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match="not a date"):
        parse_date(text)


@given(DATES, SCRIPTS, st.sampled_from(["{y}-{m:02}-{d:02}", "{y}/{m}/{d}", "{y}.{m}.{d}", "{y}{m:02}{d:02}"]))
def test_a_date_reads_back_in_either_calendar(date, script, form):
    for written in (date, jdatetime.date.fromgregorian(date=date)):
        assert parse_date(form.format(y=written.year, m=written.month, d=written.day).translate(script)) == date


@given(DATES)
def test_day_and_month_are_never_guessed(date):
    text = f"{date:%d/%m/%Y}"
    assert parse_date(text, "dmy") == parse_date(f"{date:%m/%d/%Y}", "mdy") == date
    if date.day <= 12 and date.day != date.month:
        with pytest.raises(Ambiguous):
            parse_date(text)
    else:
        assert parse_date(text) == date


@given(st.integers(0, 72 * 3600), SCRIPTS)
def test_a_clock_time_reads_back(seconds, script):
    assert parse_clock(f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}".translate(script)) == seconds


@given(st.times())
def test_a_twelve_hour_time_reads_back(time):
    text = f"{time:%I:%M:%S} {'p.m.' if time.hour >= 12 else 'AM'}"
    assert parse_clock(text) == time.hour * 3600 + time.minute * 60 + time.second


def test_times_past_midnight_and_half_minutes():
    assert [parse_clock(text) for text in ("25:10:00", "52:00:00", "09:05½", "9h05")] == [90600, 187200, 32730, 32700]


@pytest.mark.parametrize("text", ["08:60", "08:00:61", "13:00 pm", "-08:00", "8", "08:00 late", "05:30.0"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="not a time"):
        parse_clock(text)


@given(st.integers(-(10**11), 10**11), SCRIPTS, st.sampled_from([",.", ".,", " ,", "'.", "٬٫", "\u202f,"]))
def test_a_number_reads_back_with_any_marks(cents, script, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)).translate(script)
    assert parse_number(text) == cents / 100


def test_one_number_in_three_scripts():
    assert {parse_number(text) for text in ("۱۲۳", "١٢٣", "123")} == {123}


def test_a_lone_mark_before_three_digits_is_never_guessed():
    with pytest.raises(Ambiguous):
        parse_number("1,234")
    assert [parse_number("1,234", ","), parse_number("1,234", "."), parse_number("0,234")] == [1.234, 1234, 0.234]
    assert parse_number("1,23,456") == 123456
    assert [parse_number("۱۲/۵"), parse_number("114+500")] == [12.5, 114.5]


@given(st.text("0123456789۵²½:/.,-+e am٫", max_size=12))
def test_parsers_fail_only_by_refusing(text):
    for parse, result in ((parse_number, float), (parse_clock, int), (parse_date, dt.date), (parse_flag, bool)):
        try:
            assert isinstance(parse(text), result)
        except ValueError as error:
            assert repr(text) in str(error)


def test_a_station_has_one_key_however_it_is_typed():
    assert name_key("تبريز") == name_key("تبریز")
    assert name_key("نيرو هوايي") == name_key("نيروهوايي") == name_key("نیرو\u200cهوایی")
    assert name_key(" KING’S  Cross") == name_key("King's Cross") != name_key("Kings Cross Road")
    assert find_name("majestic", ["Kempegowda"], {"Majestic": "kempegowda"}) == "Kempegowda"
    assert find_name("Majestic", ["Kempegowda"]) is None
