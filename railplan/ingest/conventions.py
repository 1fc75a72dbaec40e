"""What single values leave open and a whole sheet may settle: day and month order, decimal mark, bare numbers.

A sheet is surveyed only when a value needs it, so a clean file is read once. What stays open is refused, never guessed.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from railplan.errors import BadInput
from railplan.ingest.arrays import EMPTY
from railplan.ingest.kinds import FieldType
from railplan.ingest.values import Ambiguous, Calendar, DateOrder, date_readings, parse_number, plain
from railplan.settings.sources import Source, Unit

Survey = Callable[[tuple[FieldType, ...]], Iterable[pa.Array]]
"""All the text of a sheet's fields of some types, but for those whose mapping has a `unit`."""

BARE_NUMBER = re.compile(r"\d+([.,]\d+)?(e-\d+)?", re.ASCII)
_STAMP = (
    r"^(?:(?P<date>.+?)(?:\s*[-,،]?\s+|[T_]))??"
    r"(?P<clock>(?:오[전후] ?)?\pN{1,3}:\pN\pN?:\pN\pN?|(?:오[전후] ?)?\pN{1,3}:\pN\pN?)(?:[.,]\pN+)?(?P<rest>.*)$"
)
_SHOWN_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_readings = lru_cache(maxsize=65_536)(date_readings)


def split_stamps(text: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Dates, and clock times with any zone. Text with no colon, such as a bare number, comes back as the second."""
    parts = pc.extract_regex(text, _STAMP)
    date, clock, rest = (pc.struct_field(parts, name) for name in ("date", "clock", "rest"))
    return date.fill_null(""), pc.coalesce(pc.binary_join_element_wise(clock, rest, ""), text)


class Conventions:
    def __init__(self, source: Source, survey: Survey, usual_decimal: str | None, usual_calendar: Calendar) -> None:
        self.source, self.survey = source, survey
        self.usual_decimal, self.usual_calendar = usual_decimal, usual_calendar
        self.found: dict[str, str] = {}
        """What has been settled so far, for people."""

    def date(self, text: str) -> dt.date | None:
        readings = _readings(text, self.source.calendar)
        if readings and None not in readings:
            if "ymd" in readings or not re.search(r"\d{4}", text):
                self._require_calendar(text)
            date = readings.get(self.source.date_order or self._order)
        else:
            date = readings.get(None)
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
        """What the bare numbers among the times mean; None where they are strays among proper times."""
        cells = {plain(cell) for cell in self._distinct("time", "timestamp", only=r"^[^:]*$")}
        bare = sorted(cell.replace(",", ".") for cell in cells if BARE_NUMBER.fullmatch(cell) and len(cell) != 12)
        if unit := _unit_of([cell for cell in bare if not re.fullmatch(r"\d{14}|[2-7]\d{4}\.\d+", cell)]):
            self.found["bare times"] = unit
            return unit
        if any(pc.any(pc.match_substring(text, ":")).as_py() for text in self.survey(("time", "timestamp"))):
            return None
        raise BadInput(
            "its times are bare numbers, which may be hours, seconds or hhmm; "
            'give their `unit` under `columns` in its [[source]], as in `{ column = "...", unit = "hours" }`'
        )

    def _require_calendar(self, text: str) -> None:
        if self.source.calendar is None and self.usual_calendar == "jalali":
            raise BadInput(f"the year of {text!r} may be Jalali or Gregorian; set `calendar` in its [[source]]")

    @cached_property
    def _order(self) -> DateOrder:
        dates = {text: _readings(text, self.source.calendar) for text in sorted(set(self._dates()))}
        dates = {text: readings for text, readings in dates.items() if readings and None not in readings}
        orders = [o for o in ("dmy", "mdy", "ymd") if all(o in readings for readings in dates.values())]
        advice = 'set `date_order` to "dmy", "mdy" or "ymd" in its [[source]]'
        if not orders:
            examples = {next(iter(one)): text for text, one in dates.items() if len(one) == 1}
            shown = " but ".join(f"{text!r} is {_SHOWN_ORDERS[str(order)]}" for order, text in examples.items())
            raise BadInput(f"its dates are in more than one order ({shown or 'no order fits all'}); {advice}")
        for text, readings in dates.items():
            if len(meanings := sorted({str(readings[order]) for order in orders})) > 1:
                also = "" if re.search(r"\d{4}", text) else ', and `calendar = "jalali"` if the year is Jalali'
                raise BadInput(
                    f"{text!r} may be {' or '.join(meanings)}, and no date in it settles which; {advice}{also}"
                )
        self.found["date order"] = orders[0]
        return orders[0]

    def _dates(self) -> Iterator[str]:
        for text in self.survey(("date", "time", "timestamp")):
            for part in split_stamps(pc.unique(text)):
                yield from (cell for cell in pc.unique(part).to_pylist() if ":" not in cell and not is_day_zero(cell))

    def _decimal_for(self, text: str, whole: bool) -> str:
        mark = "," if "," in plain(text) else "."
        other = "." if mark == "," else ","
        if len(self._decimals_shown) == 1:
            decimal = next(iter(self._decimals_shown))
        elif not self._decimals_shown and mark == self.usual_decimal:
            decimal = mark
        elif whole and (self.usual_decimal or not text.endswith("000") or self._has_uneven_groups):
            decimal = other
        else:
            raise BadInput(
                f"the mark in {text!r} may be a decimal or a thousands mark, and no number in it settles which; "
                'set `decimal` to "." or "," in its [[source]]'
            )
        self.found["decimal mark"] = decimal
        return decimal

    @cached_property
    def _marked_numbers(self) -> set[str]:
        return set(self._distinct("number", "count", "duration", only=r"[.,،]"))

    @cached_property
    def _has_uneven_groups(self) -> bool:
        """Whole numbers written with three decimals would all end in 000."""
        return any(not text.endswith("000") for text in self._marked_numbers)

    @cached_property
    def _decimals_shown(self) -> set[str]:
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
    """Spreadsheets and databases keep a time of day as a moment on a date in 1899 or January 1900."""
    return bool(re.search(r"\b(1899|1900)\b", date))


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
