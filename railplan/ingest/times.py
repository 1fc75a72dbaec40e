"""Parses columns of clock times, dates and timestamps, and converts them to the project's time zone."""

import datetime as dt
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.ingest.arrays import distinct, is_empty
from railplan.ingest.conventions import BARE_NUMBER, Conventions, day_of_1900, is_day_zero, split_timestamps
from railplan.notation.clock import DAY_S
from railplan.notation.values import EXCEL_EPOCH, normalise, parse_clock
from railplan.settings.sources import Unit

NONE = np.iinfo(np.int64).min // 4
"""The sentinel for a missing value in this module's integer arrays."""
_BAD = NONE - 1
_EPOCH = dt.date(1970, 1, 1)
_FIRST_GREGORIAN_S = (dt.date(1901, 1, 1) - _EPOCH).days * DAY_S
_LAST_GREGORIAN_S = (dt.date(2200, 1, 1) - _EPOCH).days * DAY_S
_ZONE = re.compile(r"(.*?) ?(?:z|utc|gmt|(?:utc|gmt)?([+-])([01]?\d):?([0-5]\d)?)")
_NEXT_DAY = re.compile(r"(.*?[\dm]) ?\(?\+([12]) ?(?:d|days?)?\)?")
_PLAIN_CLOCK = r"^[0-3]?[0-9]:[0-5][0-9](:[0-5][0-9])?$"
SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": DAY_S}
_QUARTER_HOUR_S = 900


class Times(NamedTuple):
    """Wall-clock seconds: since 1970 where ``dated``, and otherwise since the midnight of an unstated day."""

    seconds: np.ndarray
    dated: np.ndarray
    offset_s: np.ndarray
    """The UTC offset, where the text gives one."""
    bad: np.ndarray


def read_times(text: pa.Array, unit: Unit | None, conventions: Conventions) -> Times:
    if unit is None and (seconds := _iso_seconds(text)) is not None:
        rows = len(seconds)
        return Times(seconds, np.ones(rows, bool), np.full(rows, NONE), np.zeros(rows, bool))
    values, indices = distinct(text)
    if unit in ("unix", "unix_ms"):
        return Times(*(column[indices] for column in _unix_times(values, 1 if unit == "unix" else 1000)))
    if (seconds := _plain_clock_seconds(values)) is not None:
        rows = len(indices)
        return Times(seconds[indices], np.zeros(rows, bool), np.full(rows, NONE), np.zeros(rows, bool))
    dates, clocks = split_timestamps(values)
    day, start_s = _each(dates, lambda date: _date_part(date, conventions), 2)
    own_day, seconds, offset_s = _each(clocks, lambda clock: _time_part(clock, unit, conventions), 3)
    bad = (day == _BAD) | (seconds == _BAD)
    day = np.maximum(day, own_day)
    known = ~bad & ~is_empty(values)
    seconds = np.where(known, np.where(day > NONE, day, 0) * DAY_S + start_s + seconds, NONE)
    return Times(
        seconds[indices], (known & (day > NONE))[indices], offset_s[indices], (bad & ~is_empty(values))[indices]
    )


def read_days(text: pa.Array, unit: Unit | None, conventions: Conventions) -> np.ndarray:
    """Days since 1970 of each date or timestamp; NONE where there is no date."""
    values, indices = distinct(text)
    if unit in ("unix", "unix_ms"):
        seconds = read_times(values, unit, conventions).seconds
        return np.where(seconds > NONE, seconds // DAY_S, NONE)[indices]
    dates, rest = split_timestamps(values)
    dates = pc.if_else(pc.equal(dates, ""), rest, dates)
    (days,) = _each(dates, lambda date: (_day(_first_of_month(date) if unit == "month" else date, conventions),), 1)
    return np.maximum(days, NONE)[indices]


def on_local_clock(times: Times, days: np.ndarray | None, source_zone: str | None, project_zone: str | None) -> Times:
    """Convert to the project's zone. If the project has set none, times stay in the zone they were written in."""
    if project_zone is None or (source_zone in (None, project_zone) and times.offset_s.max(initial=NONE) == NONE):
        return times
    midnight = np.where(times.dated, 0, NONE if days is None else np.where(days > NONE, days * DAY_S, NONE))
    placed = (times.seconds > NONE) & (midnight > NONE)
    wall, offset_s = np.where(placed, times.seconds + midnight, 0), times.offset_s
    if source_zone not in (None, project_zone):
        implied = _by_quarter_hour(wall, lambda moment: moment.replace(tzinfo=ZoneInfo(str(source_zone))))
        offset_s = np.where(offset_s > NONE, offset_s, implied)
    zoned = placed & (offset_s > NONE)
    utc = np.where(zoned, wall - offset_s, 0)
    local_s = _by_quarter_hour(utc, lambda moment: moment.astimezone(ZoneInfo(project_zone)))
    seconds = np.where(zoned, times.seconds - offset_s + local_s, times.seconds)
    return times._replace(seconds=seconds, offset_s=np.where(zoned, local_s, NONE))


def _by_quarter_hour(seconds: np.ndarray, zoned: Callable[[dt.datetime], dt.datetime]) -> np.ndarray:
    quarters, indices = distinct(pa.array(seconds // _QUARTER_HOUR_S))
    start = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
    times = (zoned(start + dt.timedelta(seconds=quarter * _QUARTER_HOUR_S)) for quarter in quarters.to_pylist())
    return np.array([(moment.utcoffset() or dt.timedelta()).total_seconds() for moment in times], np.int64)[indices]


def _iso_seconds(text: pa.Array) -> np.ndarray | None:
    """Fast path for a column of ISO timestamps. The checks exclude bare dates and Jalali years, which Arrow accepts."""
    if not len(text) or pc.min(pc.binary_length(text)).as_py() < len("2025-03-20 09:05"):
        return None
    try:
        pc.cast(text[:1], pa.timestamp("us"))
        seconds = pc.cast(pc.cast(text, pa.timestamp("us")), pa.int64()).to_numpy() // 1_000_000
    except pa.ArrowInvalid:
        return None
    return seconds if seconds.min() >= _FIRST_GREGORIAN_S and seconds.max() < _LAST_GREGORIAN_S else None


def _plain_clock_seconds(text: pa.Array) -> np.ndarray | None:
    """The fast path for times of day: every cell is written like 09:05 or 25:10:30, or is empty."""
    written = ~is_empty(text)
    clocks = text.filter(written)
    if not pc.all(pc.match_substring_regex(clocks, _PLAIN_CLOCK)).as_py():
        return None
    parts = pc.split_pattern(pc.binary_join_element_wise(clocks, "0", ":"), ":")
    seconds = np.full(len(text), NONE)
    seconds[written] = pc.list_slice(parts, 0, 3).flatten().cast(pa.int64()).to_numpy().reshape(-1, 3) @ (3600, 60, 1)
    return seconds


def _unix_times(text: pa.Array, per_second: int) -> Times:
    digits = pc.struct_field(pc.extract_regex(text, r"^(?P<whole>\d{9,13})(?:\.\d*)?$"), "whole")
    seconds = pc.cast(digits, pa.int64()).fill_null(0).to_numpy() // per_second
    good = (seconds > 1e8) & (seconds < _LAST_GREGORIAN_S)
    return Times(np.where(good, seconds, NONE), good, np.where(good, 0, NONE), ~good & ~is_empty(text))


def _each(text: pa.Array, parse: Callable[[str], tuple[int, ...]], outputs: int) -> np.ndarray:
    values, indices = distinct(text)
    return np.array([parse(value) for value in values.to_pylist()], np.int64).reshape(-1, outputs)[indices].T


def _day(text: str, conventions: Conventions) -> int:
    date = conventions.date(text)
    return _BAD if date is None else (date - _EPOCH).days


def _first_of_month(text: str) -> str:
    found = re.fullmatch(r"(\d{4})\D*(\d\d?)\D*|(\d\d?)\D(\d{4})", normalise(text))
    return f"{found[1] or found[4]}-{found[2] or found[3]}-1" if found else text


def _date_part(text: str, conventions: Conventions) -> tuple[int, int]:
    """Parse the text before a clock time: (days since 1970, 0) for a date, or (NONE, seconds) for a number of days."""
    if not text:
        return NONE, 0
    if days := re.fullmatch(r"(\d) days?", text):
        return NONE, int(days[1]) * DAY_S
    if is_day_zero(text):
        if (day := day_of_1900(text)) == 0:
            return NONE, 0
        first = conventions.first_of_1900
        return (_BAD, 0) if first is None else (NONE, (first + day - 1) * DAY_S)
    return _day(text, conventions), 0


def _time_part(text: str, unit: Unit | None, conventions: Conventions) -> tuple[int, int, int]:
    """Parse a clock time, or a timestamp with no colon, into (day, seconds, UTC offset). Absent parts are NONE."""
    if clock := _clock_and_offset(text):
        return NONE, *clock
    written = normalise(text)
    # Right-to-left programs often store the time before the date.
    if swapped := re.fullmatch(r"(\d\d?:[\d:]+)[ ,-]+(\d{4}[/.-]\d\d?[/.-]\d\d?)", written):
        return _dated(_day(swapped[2], conventions), swapped[1])
    if compact := re.fullmatch(r"(\d{8})[t _-]?(\d\d)(\d\d)(\d\d)?(\D.*)?", written):
        return _dated(_day(compact[1], conventions), f"{compact[2]}:{compact[3]}:{compact[4] or 0}{compact[5] or ''}")
    date, _, number = written.rpartition(" ")
    if not BARE_NUMBER.fullmatch(number):
        return NONE, _BAD, NONE
    number = number.replace(",", ".")
    serial = r"[2-7]\d{4}(\.\d*)?" if unit == "days" else r"[2-7]\d{4}\.\d*[1-9]\d*"
    if not date and unit in (None, "days") and re.fullmatch(serial, number):
        return int(float(number)) + (EXCEL_EPOCH - _EPOCH).days, round(float(number) % 1 * DAY_S), NONE
    day = _day(date, conventions) if date and unit else NONE
    if day == _BAD or (date and not unit):
        return NONE, _BAD, NONE
    return day, _bare_seconds(number, unit or conventions.clock_unit), NONE


def _dated(day: int, clock_text: str) -> tuple[int, int, int]:
    clock = _clock_and_offset(clock_text)
    return (day, *clock) if clock and day > NONE else (NONE, _BAD, NONE)


@lru_cache(maxsize=200_000)
def _clock_and_offset(text: str) -> tuple[int, int] | None:
    written, later_s, offset_s = normalise(text), 0, NONE
    if later := _NEXT_DAY.fullmatch(written):
        written, later_s = later[1], int(later[2]) * DAY_S
    elif zone := _ZONE.fullmatch(written):
        written, offset_s = zone[1], int(f"{zone[2] or '+'}1") * (int(zone[3] or 0) * 3600 + int(zone[4] or 0) * 60)
        # 08:00-09:00 is a period. Reading -09:00 as a UTC offset would shift the time by hours.
        if zone[2] == "-" and written.count(":") < 2:
            return None
    try:
        return parse_clock(written) + later_s, offset_s
    except ValueError:
        return None


def _bare_seconds(number: str, unit: Unit | None) -> int:
    if unit in SECONDS_IN:
        seconds = float(number) * SECONDS_IN[str(unit)]
        return round(seconds) if seconds < 10 * DAY_S else _BAD
    if unit == "hhmm":
        hours, dot, minutes = number.partition(".")
        digits = hours + minutes.ljust(2, "0") if dot and len(hours) <= 2 else hours
        clock = _clock_and_offset(f"{digits[:-2] or 0}:{digits[-2:]}")
    else:
        digits = number.partition(".")[0].zfill(6)
        clock = _clock_and_offset(f"{digits[:-4]}:{digits[-4:-2]}:{digits[-2:]}") if unit == "hhmmss" else None
    return clock[0] if clock else _BAD
