"""Converts the text of each field to a typed column, and finds the rows whose values are invalid."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.ingest.arrays import EMPTY, NEVER_A_NAME, distinct, is_empty, mapped, mask
from railplan.ingest.conventions import Conventions
from railplan.ingest.kinds import Field
from railplan.ingest.recognition.durations import worded_duration_s
from railplan.ingest.recognition.matching import TOTALS
from railplan.ingest.times import NONE, SECONDS_IN, on_local_clock, read_days, read_times
from railplan.notation.clock import DAY_S
from railplan.notation.digits import DIGITS
from railplan.notation.names import header_key, unaccented
from railplan.notation.values import INVISIBLE, normalise, parse_clock, parse_flag
from railplan.settings.sources import FieldMapping
from railplan.warehouse.database import Connection

_FARTHEST_FROM_DATE_S = 10 * DAY_S
_DEFAULT_BOUNDS = {"count": (0, 1e18), "duration": (0, 2**31 - 1)}
_WHOLE_WITH_POINT = r"^(\d+)\.0$"
"""Data frames export integer ids as 123.0 when the column has missing values."""
_SPREADSHEET_DAMAGE = r"^(\d[.,]\d+[Ee]\+\d\d|#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|#+))$"


class Converted(NamedTuple):
    columns: list[pa.Array]
    """The field's column, null where the cell is empty. A time is followed by its ``_dated`` and ``_offset_s``."""
    faults: dict[str, np.ndarray]
    """The rows that break each rule."""


class Converter:
    """Converts the fields of one sheet. ``zone`` is the project's time zone, if it has set one."""

    def __init__(self, conventions: Conventions, zone: str | None, database: Connection) -> None:
        self.conventions, self.zone, self.database = conventions, zone, database

    def convert(self, field: Field, text: pa.Array, mapping: FieldMapping, dates: pa.Array | None) -> Converted:
        """``dates`` holds each row's date, from whose midnight its times are counted."""
        match field.type:
            case "station" | "line":
                return _names(text)
            case "text":
                return _choices(field, text) if field.choices else _texts(field, text)
            case "secret":
                (cleaned,), faults = _texts(field, text)
                hashes = self.database.from_arrow(pa.table({"id": cleaned})).project(
                    "if(id IS NULL, NULL, (hash(id) >> 1)::BIGINT)"
                )
                return Converted([hashes.to_arrow_table().column(0).combine_chunks()], faults)
            case "flag":
                return _checked(field, text, mapped(text, _flag, pa.bool_()))
            case "date":
                return _checked(field, text, _nullable(self._days(text, mapping), np.int32).cast(pa.date32()))
            case "time" | "timestamp":
                return self._times(field, text, mapping, dates)
        return self._quantities(field, text, mapping)

    def _days(self, text: pa.Array, mapping: FieldMapping) -> np.ndarray:
        """Days since 1970. A timestamp gives its local date, but a column of midnights holds dates, in any zone."""
        days = read_days(text, mapping.unit, self.conventions)
        unix = mapping.unit in ("unix", "unix_ms")
        if self.zone is None or not (unix or pc.any(pc.match_substring(pc.unique(text), ":")).as_py()):
            return days
        read = read_times(text, mapping.unit if unix else "days", self.conventions)
        if not (read.seconds[read.dated] % DAY_S).any():
            return days
        local = on_local_clock(read, None, self.conventions.source.time_zone, self.zone)
        return np.where(read.dated, local.seconds // DAY_S, days)

    def _quantities(self, field: Field, text: pa.Array, mapping: FieldMapping) -> Converted:
        values, indices = distinct(text)
        simple = pc.match_substring_regex(
            values,
            r"^[0-9]{1,15}$" if self.conventions.source.decimal else r"^-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,20}))?$",
        )
        numbers = pc.cast(pc.if_else(simple, values, None), pa.float64()).to_numpy(zero_copy_only=False, writable=True)
        unit_s = SECONDS_IN.get(str(mapping.unit), 1) if field.type == "duration" else 1
        for index in np.flatnonzero(~mask(simple) & ~is_empty(values)):
            cell = values[index].as_py()
            if field.type == "duration" and ":" in cell:
                sign = -1 if normalise(cell).startswith("-") else 1
                numbers[index] = sign * _duration_s(cell.lstrip("+-−"), mapping) / unit_s
            elif field.type == "duration" and (seconds := worded_duration_s(cell)) is not None:
                numbers[index] = seconds / unit_s
            elif (number := self.conventions.number(cell, whole=field.type == "count")) is not None:
                numbers[index] = number
        numbers *= unit_s * mapping.scale
        least, most = field.bounds or _DEFAULT_BOUNDS.get(field.type, (-np.inf, np.inf))
        outside = (numbers < least) | (numbers > most)
        unusable = np.isnan(numbers) | outside
        if field.type == "count":
            unusable |= np.abs(numbers - np.round(numbers)) > 1e-6
        if field.type != "number":
            numbers = np.round(np.where(unusable, 0, numbers)).astype(np.int64 if field.type == "count" else np.int32)
        columns, faults = _checked(field, text, pa.array(numbers, mask=unusable).take(indices))
        return Converted(columns, {f"{field.name}_out_of_range": outside[indices], **faults})

    def _times(self, field: Field, text: pa.Array, mapping: FieldMapping, dates: pa.Array | None) -> Converted:
        days = np.full(len(text), NONE)
        if dates is not None:
            days = dates.cast(pa.int32()).cast(pa.int64()).fill_null(NONE).to_numpy()
        read = read_times(text, mapping.unit, self.conventions)
        read = on_local_clock(read, days, self.conventions.source.time_zone, self.zone)
        known, has_date = read.seconds > NONE, days > NONE
        midnight = np.where(has_date, days, 0) * DAY_S
        faults = {f"unreadable_{field.name}": read.bad}
        if field.type == "timestamp":
            faults[f"{field.name}_without_date"] = known & ~read.dated & ~has_date
            seconds = np.where(known, read.seconds + np.where(read.dated, 0, midnight), 0)
            return Converted([pa.array(seconds * 1_000_000, pa.timestamp("us"), mask=~known)], faults)
        seconds = np.where(read.dated, np.where(has_date, read.seconds - midnight, read.seconds % DAY_S), read.seconds)
        faults[f"{field.name}_far_from_date"] = far = known & (np.abs(seconds) > _FARTHEST_FROM_DATE_S)
        columns = [_nullable(np.where(far, NONE, seconds), np.int32), pa.array(read.dated & has_date)]
        return Converted([*columns, _nullable(read.offset_s, np.int32)], faults)


def count_names(names: pa.Array) -> Counter[str]:
    """How often each name occurs in a column of stations or lines."""
    counts = np.bincount(names.indices.drop_null().to_numpy(), minlength=len(names.dictionary))
    return +Counter(dict(zip(names.dictionary.to_pylist(), counts.tolist(), strict=True)))


def _nullable(values: np.ndarray, dtype: type) -> pa.Array:
    return pa.array(np.where(values > NONE, values, 0).astype(dtype), mask=values <= NONE)


def _checked(field: Field, text: pa.Array, typed: pa.Array) -> Converted:
    if not typed.null_count:
        return Converted([typed], {})
    return Converted([typed], {f"unreadable_{field.name}": mask(typed.is_null()) & ~is_empty(text)})


def _tidy(cell: str) -> str:
    """Strip Excel's ``="..."`` wrapper, a trailing ``.0``, extra spaces and text-direction marks."""
    cell = re.sub(_WHOLE_WITH_POINT, r"\1", re.sub(r'^="(.*)"$', r"\1", cell))
    return " ".join(cell.translate(INVISIBLE).split())


def _names(text: pa.Array) -> Converted:
    values, indices = distinct(text)
    names = [None if cell in NEVER_A_NAME else _tidy(cell) or None for cell in values.to_pylist()]
    totals = np.array([header_key(name or "") in TOTALS for name in names], bool)
    encoded = pc.dictionary_encode(pa.array(names, pa.string()))
    return Converted([encoded.take(indices)], {"totals_row": totals[indices]})


def _texts(field: Field, text: pa.Array) -> Converted:
    content = np.frombuffer(text.buffers()[2] or b"", np.uint8)
    if ((content >= 0x80) | (content == ord("="))).any():
        text = mapped(text, lambda cell: _tidy(cell).translate(DIGITS), pa.string())
    if (content == ord(".")).any():
        text = pc.replace_substring_regex(text, _WHOLE_WITH_POINT, r"\1")
    faults = {}
    # A long id that a spreadsheet rounded to 2.01809E+14 no longer identifies a train or card.
    if ((content == ord("+")) | (content == ord("#"))).any():
        faults[f"{field.name}_damaged_by_spreadsheet"] = mask(pc.match_substring_regex(text, _SPREADSHEET_DAMAGE))
    empty = is_empty(text, NEVER_A_NAME if field.required else EMPTY)
    return Converted([pc.if_else(empty, None, text) if empty.any() else text], faults)


def _choices(field: Field, text: pa.Array) -> Converted:
    choices = field.choices or {}
    meanings = {_choice_key(one): choice for choice, others in choices.items() for one in (*others, choice) if one}
    values, indices = distinct(text)
    keys = [_choice_key(cell) for cell in values.to_pylist()]
    chosen = pc.dictionary_encode(pa.array([meanings.get(key) for key in keys], pa.string())).take(indices)
    unknown = np.array([key not in meanings for key in keys], bool) & ~is_empty(values)
    unwanted = np.array([key in meanings and meanings[key] is None for key in keys], bool)
    return Converted([chosen], {"filtered_out": unwanted[indices], f"unknown_{field.name}": unknown[indices]})


def _choice_key(word: str) -> str:
    return header_key(unaccented(word))


def _flag(cell: str) -> bool | None:
    try:
        return parse_flag(cell)
    except ValueError:
        return None


def _duration_s(cell: str, mapping: FieldMapping) -> float:
    """``2:30`` may be hours and minutes or minutes and seconds, so it needs a `unit`: that of its first part."""
    try:
        if cell.count(":") == 2 or mapping.unit == "hours":
            return parse_clock(cell)
        return parse_clock(cell) / 60 if mapping.unit == "minutes" else np.nan
    except ValueError:
        return np.nan
