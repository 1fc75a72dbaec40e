"""Infers a sheet's conventions from all its values: date order, decimal mark, and the unit of numeric times.

The sheet is scanned only when a value is ambiguous, so a clean file is read once. If the scan does not resolve the
ambiguity, the file is refused: nothing is guessed.
"""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.errors import BadInput
from railplan.ingest.arrays import EMPTY
from railplan.ingest.kinds import FieldType
from railplan.notation.digits import DIGITS
from railplan.notation.values import Ambiguous, Calendar, DateOrder, date_readings, normalise, parse_number
from railplan.settings.sources import Source, Unit

Survey = Callable[[tuple[FieldType, ...]], Iterable[pa.Array]]
"""Scans a sheet for the text of all fields of the given types, except those whose mapping has a `unit`."""

BARE_NUMBER = re.compile(r"\d+([.,]\d+)?(e-\d+)?", re.ASCII)
_DIGIT = f"[0-9{''.join(map(chr, DIGITS))}]"
_TIMESTAMP = (
    r"^(?:(?P<date>.+?)(?:\s*[-,،]?\s+|[T_]))??"
    r"(?P<clock>(?:오[전후] ?)?\d{1,3}:\d\d?)(?:(?P<seconds>:\d\d?)(?:[.,]\d+)?)?(?P<rest>.*)$"
).replace(r"\d", _DIGIT)
_SET_ORDER = 'set `date_order` to "dmy", "mdy" or "ymd" in its [[source]]'
_SHOWN_ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_USUAL_MINUTES, _UNLIKELY_MINUTES = 20, 600
"""Delays are in minutes if most are below the first, and in seconds if half of the distinct ones exceed the second."""
_readings = lru_cache(maxsize=65_536)(date_readings)


def split_timestamps(text: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Split timestamps into date, and time with any zone. Text with no colon, such as a number, counts as the time."""
    parts = pc.extract_regex(text, _TIMESTAMP)
    date, *clock = (pc.struct_field(parts, name) for name in ("date", "clock", "seconds", "rest"))
    return date.fill_null(""), pc.coalesce(pc.binary_join_element_wise(*clock, ""), text)


class Conventions:
    def __init__(self, source: Source, survey: Survey, usual_decimal: str | None, usual_calendar: Calendar) -> None:
        self.source, self.survey = source, survey
        self.usual_decimal, self.usual_calendar = usual_decimal, usual_calendar
        self.found: dict[str, str] = {}
        """The conventions inferred so far, which `railplan inspect` shows."""

    def date(self, text: str) -> dt.date | None:
        readings = _readings(text, self.source.calendar)
        if readings and None not in readings:
            date = self._in_order(text, readings)
        else:
            date = readings.get(self.source.date_order) or readings.get(None)
        if date:
            jalali = self.source.calendar == "jalali" or not _readings(text, "gregorian")
            self.found["calendar"] = "jalali" if jalali else "gregorian"
        return date

    def number(self, text: str, whole: bool) -> float | None:
        try:
            return parse_number(text, self.source.decimal)
        except Ambiguous:
            return parse_number(text, self._decimal_for(text, whole))
        except ValueError:
            return None

    @cached_property
    def clock_unit(self) -> Unit | None:
        """The unit of times that are written as plain numbers; None if they are strays among proper clock times."""
        cells = {normalise(cell) for cell in self._distinct("time", "timestamp", only=r"^[^:]*$")}
        bare = sorted(cell.replace(",", ".") for cell in cells if BARE_NUMBER.fullmatch(cell))
        if unit := _unit_of([cell for cell in bare if not re.fullmatch(r"\d{12,14}|[2-7]\d{4}\.\d+", cell)]):
            self.found["bare times"] = unit
            return unit
        if any(pc.any(pc.match_substring(text, ":")).as_py() for text in self.survey(("time", "timestamp"))):
            return None
        raise BadInput(
            "its times are plain numbers, which may be hours, seconds, hhmm or unix time; "
            'give their `unit` under `columns` in its [[source]], as in `{ column = "...", unit = "hours" }`'
        )

    @cached_property
    def delay_unit(self) -> Unit:
        """The unit of delays whose header names none, where their sizes leave no real doubt."""
        cells = [normalise(cell) for cell in self._distinct("duration", only=r"^[^:A-Za-z']*$")]
        sizes = sorted(filter(None, (abs(self.number(cell, whole=False) or 0) for cell in cells)))
        if not sizes:
            return "seconds"
        exact = (pc.match_substring_regex(text, r"\d:\d\d:(?:[1-5]\d|0[1-9])") for text in self.survey(("time",)))
        if not any(size % 60 for size in sizes) or sizes[len(sizes) // 2] > _UNLIKELY_MINUTES:
            unit: Unit = "seconds"
        elif self._usual_delay <= _USUAL_MINUTES and not any(pc.any(one).as_py() for one in exact):
            unit = "minutes"
        else:
            raise BadInput(
                "its delays may be minutes or seconds; end their headers in `_min` or `_s`, or give their `unit` under "
                '`columns` in its [[source]], as in `arrival_delay = { unit = "minutes" }`'
            )
        self.found["delays"] = unit
        return unit

    @property
    def _usual_delay(self) -> float:
        """The size that four fifths of the delays other than 0 do not exceed."""
        counts: Counter[float] = Counter()
        for text in self.survey(("duration",)):
            for one in pc.value_counts(text).to_pylist():
                counts[abs(self.number(one["values"], whole=False) or 0)] += one["counts"]
        sizes = sorted(counts.keys() - {0})
        return sizes[np.searchsorted(shares := np.cumsum([counts[size] for size in sizes]), 0.8 * shares[-1])]

    @cached_property
    def first_of_1900(self) -> int | None:
        """How many days the date 1 January 1900 adds to a time of day: 1 in a spreadsheet, 0 in a database export.

        None if the sheet has real timestamps too, among which that date is a placeholder for a missing value.
        """
        stamps = (cells.filter(pc.match_substring(cells, ":")) for cells in map(pc.unique, self.survey(("time",))))
        dates = {date for cells in stamps for date in pc.unique(split_timestamps(cells)[0]).to_pylist()}
        if any(not date or (is_day_zero(date) and day_of_1900(date) == 0) for date in dates):
            return 1
        return 0 if all(map(is_day_zero, dates)) else None

    def _in_order(self, text: str, readings: dict[DateOrder | None, dt.date]) -> dt.date | None:
        short_year = not re.search(r"\d{4}", text) or len(text) == 6
        if short_year and self.source.calendar is None and self.usual_calendar == "jalali":
            raise BadInput(f"the year of {text!r} may be Jalali or Gregorian; set `calendar` in its [[source]]")
        orders = [self.source.date_order] if self.source.date_order else self._orders
        dates = sorted({readings[order] for order in orders if order in readings})
        if len(dates) > 1:
            also = ', and `calendar = "jalali"` if the year is Jalali' * short_year
            meanings = " or ".join(map(str, dates))
            raise BadInput(f"{text!r} may be {meanings}, and no other date in it shows which; {_SET_ORDER}{also}")
        self.found["date order"] = " or ".join(orders)
        return dates[0] if dates else None

    @cached_property
    def _orders(self) -> list[DateOrder]:
        """The orders in which all of the sheet's dates can be read."""
        found = {text: _readings(text, self.source.calendar) for text in sorted(set(self._dates()))}
        dates = {text: readings for text, readings in found.items() if readings and None not in readings}
        orders = [order for order in _SHOWN_ORDERS if all(order in readings for readings in dates.values())]
        if not orders:
            examples = {order: text for text, one in dates.items() if len(one) == 1 for order in one if order}
            shown = " but ".join(f"{text!r} is {_SHOWN_ORDERS[order]}" for order, text in examples.items())
            raise BadInput(f"its dates are in more than one order ({shown or 'none fits all'}); {_SET_ORDER}")
        # A spreadsheet with the wrong date order converts the dates that it can, wrongly, and leaves the rest as text.
        converted = [readings[None] for readings in found.values() if None in readings]
        if converted and dates and all(date.day <= 12 for date in converted) and max(map(len, dates.values())) == 1:
            raise BadInput(
                f"only days past the 12th are written like {next(iter(dates))!r}, so a spreadsheet may have swapped "
                f"day and month in others, such as {converted[0]}; export it again or, if they are right, {_SET_ORDER}"
            )
        return orders

    def _dates(self) -> Iterator[str]:
        for text in self.survey(("date", "time", "timestamp")):
            dates, rest = split_timestamps(pc.unique(text))
            yield from (date for date in pc.unique(dates).to_pylist() if not is_day_zero(date))
            for cell in pc.unique(rest.filter(pc.invert(pc.match_substring(rest, ":")))).to_pylist():
                if not re.fullmatch(r"\d{6}", cell):
                    yield from (cell, cell.rpartition(" ")[0])

    def _decimal_for(self, text: str, whole: bool) -> str:
        mark = "," if "," in normalise(text) else "."
        other = "." if mark == "," else ","
        if len(self._evident_decimal_marks) == 1:
            decimal = next(iter(self._evident_decimal_marks))
        elif not self._evident_decimal_marks and mark == self.usual_decimal:
            decimal = mark
        elif (not self._evident_decimal_marks and self.usual_decimal and self._has_padded_groups) or (
            whole and (self.usual_decimal or not text.endswith("000") or self._has_uneven_groups)
        ):
            decimal = other
        else:
            raise BadInput(
                f"the mark in {text!r} may be a decimal or a thousands mark, and no other number shows which; "
                'set `decimal` to "." or "," in its [[source]]'
            )
        self.found["decimal mark"] = decimal
        return decimal

    @cached_property
    def _marked_numbers(self) -> set[str]:
        return set(self._distinct("number", "count", "duration", only=r"[.,،]"))

    @cached_property
    def _has_uneven_groups(self) -> bool:
        """Whether some number does not end in 000, as every whole number written with three decimals would."""
        return any(not text.endswith("000") for text in self._marked_numbers)

    @cached_property
    def _has_padded_groups(self) -> bool:
        """Whether a column mixes the likes of 15 and 1,200. Decimals would read 15,000 and 1,200, or 15 and 1,2."""
        patterns = (r"^[1-9]\d{0,2}$", r",\d\d0$")
        columns = self.survey(("number", "count"))
        return any(all(pc.any(pc.match_substring_regex(text, one)).as_py() for one in patterns) for text in columns)

    @cached_property
    def _evident_decimal_marks(self) -> set[str]:
        shown = set()
        for text in self._marked_numbers:
            fitting = []
            for mark in ".,":
                with suppress(ValueError):
                    parse_number(text, mark)
                    fitting.append(mark)
            if len(fitting) == 1:
                shown.add(fitting[0])
        return shown

    def _distinct(self, *types: FieldType, only: str) -> Iterator[str]:
        for text in self.survey(types):
            cells = pc.unique(text)
            yield from (c for c in cells.filter(pc.match_substring_regex(cells, only)).to_pylist() if c not in EMPTY)


def is_day_zero(date: str) -> bool:
    """Whether this is a dummy date in 1899 or 1900, on which spreadsheets and databases store a time of day."""
    return bool(re.search(r"\b(1899|1900)\b", date))


def day_of_1900(date: str) -> int:
    numbers = sorted(int(number) for number in re.findall(r"\b\d\d?\b", date))
    return 0 if "1899" in date or not numbers or numbers[0] == 0 else numbers[-1]


def _unit_of(bare: list[str]) -> Unit | None:
    def all_match(pattern: str) -> bool:
        return bool(bare) and all(re.fullmatch(pattern, cell) for cell in bare)

    def some_match(pattern: str) -> bool:
        return any(re.fullmatch(pattern, cell) for cell in bare)

    if all_match(r"[0-2](\.\d+)?|\d\.\d+e-\d+") and some_match(r"\d\.\d{4,}"):
        return "days"
    if all_match(r"\d\d?\.[0-5]\d") and some_match(r"(\d\d|[3-9])\.\d\d"):
        return "hhmm"
    if all_match(r"[0-3]\d[0-5]\d") and (some_match(r"0\d+") or len(bare) >= 20):
        return "hhmm"
    return "hhmmss" if all_match(r"[0-3]\d[0-5]\d[0-5]\d") else None
