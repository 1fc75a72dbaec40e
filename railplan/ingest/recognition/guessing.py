"""Finds the columns of a log or timetable whose headers are not the usual ones. What stays unclear is left unmapped."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import Any

from railplan.ingest.recognition.samples import Column
from railplan.ingest.recognition.time_columns import find_times
from railplan.ingest.recognition.vocabulary import meanings_of
from railplan.ingest.shapes import SIDES
from railplan.notation.values import DateOrder, date_readings, unix_unit
from railplan.settings.sources import FieldMapping, Source

_DATES_IN_IDS = (r"\d{4}-\d\d-\d\d", r"^\d{8}", r"\D(\d{8})(?:\D|$)", r"\D(\d{6})$", r"^(\d{6})\D")
_NOT_A_NAME = {"other", "year", "month", "date", "time", "delay", "sequence", "class", "cancelled", "line", *SIDES}
_CLEAR_LEAD = 0.25
_NEAR_DAYS = 3
_MOST_RIVALS = 4
_NEARLY_ALL = 0.9


def guess_source(
    columns: list[Column], known: dict[str, Column], titles: Sequence[str], titled_date: str | None, by_values: bool
) -> Source:
    """A mapping for the fields that are not yet ``known``. ``titles`` name the sheet, its file and its folder.

    Without ``by_values``, a column is taken only if its header has a telling word.
    """
    found = dict(known)

    def free() -> list[Column]:
        return [column for column in columns if column not in found.values()]

    def take(field: str, rank: Callable[[Column], float]) -> None:
        if field not in found and (fitting := [column for column in free() if rank(column) > 0]):
            found[field] = max(fitting, key=rank)

    take("event", lambda column: column.holds_events)
    found |= find_times(free(), found, by_values)
    found |= _key_columns(free(), found)
    for field, rank in _RANKS.items():
        take(field, rank)
    if by_values and not {"train", "station"} <= found.keys():
        found |= _train_and_station(free(), found)
    mappings = {field: FieldMapping(column=(one.name,)) for field, one in found.items() if field not in known}
    sides = next(filter(None, (meanings_of(title) & set(SIDES) for title in titles)), frozenset())
    if "planned_time" in found and "event" not in found and len(sides) == 1:
        mappings["event"] = FieldMapping(value=min(sides))
    dating = Source(files=()) if "service_date" in known else _dating(columns, found, titled_date)
    return dating.over(Source(files=(), columns=mappings))


def _dating(columns: list[Column], found: dict[str, Column], titled_date: str | None) -> Source:
    """Where the date is, if it is not simply in the column that was found or in the timestamps."""

    def dated_by(date_order: DateOrder | None = None, **mapping: Any) -> Source:
        return Source(files=(), columns={"service_date": FieldMapping(**mapping)}, date_order=date_order)

    times = [one for field, one in found.items() if field.startswith(("planned", "actual"))]
    if date := found.get("service_date"):
        # The date of a departure is empty at the terminus.
        sided = [one for one in columns if one.meanings & {*SIDES} and _rank_as_date(one)]
        sided.sort(key=lambda one: ("actual" in one.meanings, "departure" in one.meanings))
        if date in sided and not all(date.cells):
            return dated_by(column=tuple(one.name for one in sided))
    elif not any(one.look == "timestamps" or unix_unit(one.values) for one in times):
        if parts := _date_parts(columns):
            return dated_by(join=parts)
        for column, pattern in _ids_with_dates(columns):
            return dated_by(_order_near_timestamps(column, pattern, columns), column=(column.name,), pattern=pattern)
        # Where rows recur, the date in the title is that of the export.
        if titled_date and _rows_told_apart(found) >= _NEARLY_ALL * len(columns[0].cells):
            return dated_by(value=titled_date)
    return Source(files=())


def _date_parts(columns: list[Column]) -> tuple[str, ...]:
    """The columns of the year, the month and the day, if there are all three."""
    numbers = [one for one in columns if one.look == "numbers"]
    parts = [[one.name for one in numbers if one.meanings - {"other"} == {part}] for part in ("year", "month", "date")]
    return tuple(names[0] for names in parts) if all(parts) else ()


def _rank_as_date(column: Column) -> float:
    """The day of the run is better than the date of one of its times."""
    compact = column.look == "numbers" and "date" in column.meanings and all(map(date_readings, column.values))
    is_other = "other" in column.meanings and "service" not in column.meanings
    if is_other or not (column.look == "dates" or column.holds_midnights or compact):
        return 0
    if column.meanings & {"train", "trip", "station", "code"} and "date" not in column.meanings:
        return 0
    weights = {"date": 2, "service": 2, "arrival": -1.5, "departure": -1, "actual": -1}
    return 4 + sum(weight for meaning, weight in weights.items() if meaning in column.meanings)


def _rank_as_train(column: Column) -> float:
    meanings = column.meanings
    is_flag = column.holds_flags and column.values != ["1"]
    if meanings & {"station", *_NOT_A_NAME} or column.look not in ("text", "numbers", "dates") or is_flag:
        return 0
    subject = 4 if "train" in meanings else 2 if "trip" in meanings else 0
    return subject and subject + ("number" in meanings) - ("name" in meanings) / 2


def _rank_as_station(column: Column) -> float:
    meanings = column.meanings
    if "station" not in meanings or meanings & _NOT_A_NAME or column.look not in ("text", "numbers"):
        return 0
    if column.holds_flags or ("number" in meanings and _counts_up(column)):
        return 0
    return 2 + (column.look == "text") + ("name" in meanings) - bool(meanings & {"code", "number"}) / 2


def _rank_as_sequence(column: Column) -> float:
    return "sequence" in column.meanings and column.look == "numbers" and _counts_up(column)


def _rank_as_line(column: Column) -> float:
    return column.meanings in ({"line"}, {"line", "name"}) and column.look != "empty" and _is_short(column.name)


def _rank_as_class(column: Column) -> float:
    return column.look == "text" and column.meanings - {"name", "service", "trip"} == {"train", "class"}


def _rank_as_cancelled(column: Column) -> float:
    return "cancelled" in column.meanings and not column.meanings & {"other", *SIDES} and column.holds_flags


_KEY_RANKS = {"service_date": _rank_as_date, "train": _rank_as_train, "station": _rank_as_station}
_RANKS = {
    "sequence": _rank_as_sequence,
    "line": _rank_as_line,
    "train_class": _rank_as_class,
    "cancelled": _rank_as_cancelled,
}


def _key_columns(free: list[Column], found: dict[str, Column]) -> dict[str, Column]:
    """The date, train and station with the best headers, among those that together tell about the most rows apart.

    That rules out the date of the export, and the station at which the train ends.
    """
    rivals = {}
    for field, rank in _KEY_RANKS.items():
        fitting = sorted((one for one in free if rank(one) > 0), key=lambda one: (-rank(one), not _is_short(one.name)))
        if fitting and field not in found:
            # An id of the row itself would tell all rows apart.
            rivals[field] = [fitting[0], *filter(_repeats, fitting[1:])][:_MOST_RIVALS]
    choices = [dict(zip(rivals, own, strict=True)) for own in product(*rivals.values()) if len(set(own)) == len(own)]
    counts = [_rows_told_apart(found | choice) for choice in choices]
    return next((one for one, count in zip(choices, counts, strict=True) if count >= _NEARLY_ALL * max(counts)), {})


def _rows_told_apart(found: dict[str, Column]) -> int:
    keys = [found[field].cells for field in (*_KEY_RANKS, "event") if field in found]
    if "service_date" not in found:
        keys += [[cell[:10] for cell in one.cells] for one in found.values() if one.look == "timestamps"][:2]
    return len(set(zip(*keys, strict=True)))


def _repeats(column: Column) -> bool:
    return 0 < len(column.values) <= 0.75 * len(column.cells)


def _is_short(header: str) -> bool:
    """Whether every word of the header is a known one."""
    return all(map(meanings_of, re.findall(r"[^\W\d_]+", header)))


def _counts_up(column: Column) -> bool:
    """Whether it holds small whole numbers that start near 1, as a stop's place in its run does."""
    numbers = [int(value) for value in column.values if value.isdecimal() and len(value) < 5]
    return len(numbers) == len(column.values) > 1 and min(numbers) <= 10


def _train_and_station(free: list[Column], found: dict[str, Column]) -> dict[str, Column]:
    """Two columns that both repeat, and together tell a day's rows apart.

    Of the two, the train stays the same from row to row or has digits, and the station changes or has none.
    """
    names = [one for one in free if one.look in ("text", "numbers") and not one.meanings & _NOT_A_NAME]
    names = [one for one in names if _repeats(one) and all(one.cells[:20])]
    trains = [found["train"]] if "train" in found else names
    stations = [found["station"]] if "station" in found else [one for one in names if not _counts_up(one)]

    def score(train: Column, station: Column) -> float:
        told_apart = _rows_told_apart(found | {"train": train, "station": station})
        if train is station or len(station.values) < 2 or told_apart < _NEARLY_ALL * len(train.cells):
            return 0
        return 2 + _steadiness(train) - _steadiness(station) + _share_with_digits(train) - _share_with_digits(station)

    ranked = sorted(((score(t, s), t, s) for t in trains for s in stations), key=lambda one: -one[0])
    if not ranked or ranked[0][0] < 2 + _CLEAR_LEAD:
        return {}
    return {"train": ranked[0][1], "station": ranked[0][2]}


def _steadiness(column: Column) -> float:
    return sum(above == cell for above, cell in pairwise(column.cells)) / len(column.cells)


def _share_with_digits(column: Column) -> float:
    return sum(any(map(str.isdigit, value)) for value in column.values) / max(len(column.values), 1)


def _ids_with_dates(columns: list[Column]) -> Iterator[tuple[Column, str]]:
    """Columns of ids in each of which a date is written, such as ``202503170042``, with the pattern that finds it."""
    for pattern in _DATES_IN_IDS:
        for column in columns:
            is_id = column.look in ("text", "numbers") and not column.meanings & {"station", "other"}
            if is_id and all(date_readings(_part(pattern, value)) for value in column.values):
                yield column, pattern


def _part(pattern: str, value: str) -> str:
    found = re.search(pattern, value)
    return found[found.re.groups] if found else ""


def _order_near_timestamps(column: Column, pattern: str, columns: list[Column]) -> DateOrder | None:
    """The one order in which dates such as ``241210`` fall within days of the timestamps in their rows."""
    orders: set[DateOrder] = set()
    for stamps in (one for one in columns if one.look == "timestamps"):
        pairs = {(_part(pattern, cell), stamp[:10]) for cell, stamp in zip(column.cells, stamps.cells, strict=True)}
        known = [(date_readings(text), day) for text, stamp in pairs if (day := date_readings(stamp).get(None))]
        for order in ("ymd", "dmy", "mdy"):
            near = [order in dates and abs((dates[order] - day).days) <= _NEAR_DAYS for dates, day in known]
            orders |= {order} if 2 * sum(near) > len(near) else set()
    return orders.pop() if len(orders) == 1 else None
