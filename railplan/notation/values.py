"""One value as people write it: a number, a flag, a clock time or a date.

Each parser raises ``ValueError`` for text that it cannot read, and ``Ambiguous`` for text with two readings.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationInfo

from railplan.notation.clock import DAY_S
from railplan.notation.digits import DIGITS

DateOrder = Literal["dmy", "mdy", "ymd"]
Calendar = Literal["gregorian", "jalali"]

INVISIBLE = dict.fromkeys(
    map(ord, "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff")
)
_NORMAL_FORMS = INVISIBLE | DIGITS | str.maketrans("يىك−–’،", "ییک--',")
_HALF_DAYS = {"am": 0, "pm": 12, "قظ": 0, "بظ": 12, "صبح": 0, "عصر": 12, "ص": 0, "م": 12, "오전": 0, "오후": 12}
_CLOCK = re.compile(r"(\D*?) ?(\d{1,3}) ?[:h] ?(\d\d?)(?::(\d\d?)(?:[.,]\d+)?|(1⁄2|h))? ?(\D*)")
_LONGEST_RUN_H = 240
_YES = "1 1.0 true t yes y x ✓ بله بلی دارد ja wahr oui vrai si sí sì sim tak igen evet да 是"
_NO = "0 0.0 false f no n خیر نه ندارد nein falsch nee nej nei non faux não nie nem hayır нет 否"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_MONTHS = "january february march april may june july august september october november december"
_JALALI_MONTHS = "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند"
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?:یک|دو|سه|چهار|پنج)?[ \u200c]?شنبه|جمعه")
# Lunar Hijri years are now in the 1440s, and must not be mistaken for Jalali ones.
_JALALI_YEARS = range(1300, 1430)
_GREGORIAN_YEARS = range(1900, 2200)
EXCEL_EPOCH = dt.date(1899, 12, 30)


class Ambiguous(ValueError):
    """Text that can be read in more than one way."""


def normalise(text: str) -> str:
    """Lower case with ASCII digits, single spaces, Persian letter forms and no direction marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_NORMAL_FORMS)
    return " ".join(text.lower().split())


def is_flag(text: str) -> bool:
    return normalise(text) in _FLAGS


def parse_flag(text: str) -> bool:
    if (flag := _FLAGS.get(normalise(text))) is None:
        raise ValueError(f"{text!r} is neither yes nor no")
    return flag


def parse_number(text: str, decimal: str | None = None) -> float:
    """``decimal`` is the decimal mark. Without it, ``1,234`` and ``1.234`` are ambiguous."""
    written = normalise(text).replace("٬", "'")
    # Also decimal marks: the Persian one, the slash that is often typed for it, and the + in a chainage of 114+500.
    if "٫" in written or re.fullmatch(r"-?[۰-۹]+/[۰-۹]+|\d+\+\d{3}", text.strip()):
        written, decimal = re.sub("[٫/+]", ".", written), "."
    readings = {_number(written, mark) for mark in decimal or ".,"} - {None}
    if len(readings) > 1:
        raise Ambiguous(f"{text!r} may have a decimal mark or a thousands mark")
    if not readings or not abs(number := readings.pop() or 0.0) < 1e18:
        raise ValueError(f"{text!r} is not a number")
    return number


def _number(written: str, mark: str) -> float | None:
    group = "[ ',]" if mark == "." else "[ '.]"
    # Groups of two before the last are the Indian lakh and crore.
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+{group}\d{{3}}"
    found = re.fullmatch(rf"([+-]?)({whole})(?:[{mark}](\d*))?(e[+-]?\d+)?", written, re.ASCII)
    if not found or not (found[2] or found[3]):
        return None
    return float(f"{found[1]}0{re.sub(r'[^0-9]', '', found[2])}.{found[3] or 0}{found[4] or ''}")


def parse_clock(text: str) -> int:
    """Seconds from midnight of ``9:05``, ``25:10:30``, ``9:05 pm``, ``9h05`` or ``09:05½``."""
    found = _CLOCK.fullmatch(normalise(text))
    if found:
        hours, minutes, seconds = int(found[2]), int(found[3]), 30 if found[5] else int(found[4] or 0)
        half_day = re.sub(r"[. \u200c]", "", found[1] + found[6])
        if half_day in _HALF_DAYS and hours <= 12:
            hours, half_day = hours % 12 + _HALF_DAYS[half_day], ""
        if not half_day and hours < _LONGEST_RUN_H and minutes < 60 and seconds < 60:
            return hours * 3600 + minutes * 60 + seconds
    raise ValueError(f"{text!r} is not a time such as 09:05 or 25:10:30")


def unix_unit(cells: Iterable[str]) -> Literal["unix", "unix_ms"] | None:
    """The unit of cells that all count from 1970 to the years 2001 to 2033, unless all could be `yymmddhhmm`."""
    numbers = {cell.strip().removesuffix(".0") for cell in cells} - {"", "0"}
    if all(re.fullmatch(r"\d\d(0\d|1[012])[0-3]\d[012]\d[0-5]\d", number) for number in numbers):
        return None
    if all(re.fullmatch(r"1\d{9}(\.\d+)?", number) for number in numbers):
        return "unix"
    return "unix_ms" if all(re.fullmatch(r"1\d{12}", number) for number in numbers) else None


def parse_date(text: str, order: DateOrder | None = None, calendar: Calendar | None = None) -> dt.date:
    """Parse a Gregorian or Jalali date. The year shows the calendar; ``order`` resolves the likes of ``01/02/2024``."""
    readings = date_readings(text, calendar)
    settled = readings.get(order) or readings.get(None)
    dates = {settled} if settled else set(() if order else readings.values())
    if len(dates) > 1:
        raise Ambiguous(f"{text!r} may be {' or '.join(map(str, sorted(dates)))}; write the year first")
    if not dates:
        raise ValueError(f"{text!r} is not a date such as 2025-03-20 or 1403/12/30")
    return dates.pop()


def date_readings(text: str, calendar: Calendar | None = None) -> dict[DateOrder | None, dt.date]:
    """The dates that the text may mean, keyed by date order. The key is None where the order is unambiguous."""
    written = _WEEKDAY.sub("", normalise(text))
    if re.fullmatch(r"[2-7]\d{4}(\.0+)?", written):
        return {None: EXCEL_EPOCH + dt.timedelta(int(written[:5]))}
    parts = re.findall(r"[0-9]+|[^\W0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th|[년월일年月日])", " ", written))
    if len(parts) == 1 and len(compact := parts[0]) in (6, 8):
        parts = [compact[:-4], compact[-4:-2], compact[-2:]]
        if len(compact) == 8 and not _date(compact[:4], compact[4:6], compact[6:], calendar):
            parts = [compact[:2], compact[2:4], compact[4:]]
    if len(parts) != 3 or re.search(r"[^\w\s/.,\\'-]", written):
        return {}
    found = {order: _date(*ymd, calendar) for order, ymd in _arrangements(*parts).items()}
    return {order: date for order, date in found.items() if date}


def _arrangements(first: str, second: str, third: str) -> dict[DateOrder | None, tuple[str, str, str]]:
    if first.isalpha():
        return {None: (third, first, second)}
    if len(first) == 4:
        return {None: (first, second, third)}
    if second.isalpha():
        return {None: (third, second, first), "ymd": (first, second, third)}
    return {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}


def _date(year: str, month: str, day: str, calendar: Calendar | None) -> dt.date | None:
    if not (year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and len(day) <= 2):
        return None
    if month.isalpha():
        month, calendar = _named_month(month)
    number = int(year)
    if len(year) == 2 and calendar == "jalali":
        number += 1400 if number < 30 else 1300
    elif len(year) == 2:
        number += 2000 if number < 70 else 1900
    try:
        if number in _GREGORIAN_YEARS and calendar != "jalali":
            return dt.date(number, int(month), int(day))
        if number in _JALALI_YEARS and calendar != "gregorian":
            import jdatetime

            return jdatetime.date(number, int(month), int(day)).togregorian()
    except (ValueError, OverflowError):
        pass
    return None


def _named_month(name: str) -> tuple[str, Calendar]:
    if name in (jalali := _JALALI_MONTHS.split()):
        return str(jalali.index(name) + 1), "jalali"
    numbers = (n for n, month in enumerate(_MONTHS.split(), 1) if len(name) >= 3 and month.startswith(name))
    return str(next(numbers, 0)), "gregorian"


FROM_SETTINGS_FILE = {"from_settings_file": True}
"""The validation context of ``railplan.toml``, in which a number such as 830 is refused as a time."""


def _clock_setting(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, dt.time):
        return given.hour * 3600 + given.minute * 60 + given.second
    if isinstance(given, str) or info.context == FROM_SETTINGS_FILE:
        return parse_clock(str(given))
    if isinstance(given, int) and not 0 <= given < _LONGEST_RUN_H * DAY_S // 24:
        raise ValueError(f"{given} seconds is not a time of the service day")
    return given


def _date_setting(given: Any) -> Any:
    # TOML reads an unquoted 1403-01-15 as a Gregorian date, so dates too go through the parser.
    return parse_date(str(given.date() if isinstance(given, dt.datetime) else given))


ClockTime = Annotated[int, BeforeValidator(_clock_setting)]
"""Seconds from the start of the service day, written as ``"09:50"``, ``"25:10:30"`` or in Persian digits."""

CalendarDate = Annotated[dt.date, BeforeValidator(_date_setting)]
"""A date, written in the Gregorian or the Jalali calendar."""
