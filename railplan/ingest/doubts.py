"""Signs that a log is not being read as its maker meant, though each of its cells can be read."""

from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from railplan.errors import BadInput
from railplan.notation.clock import DAY_S

_PLANNED = ("planned_arrival", "planned_departure", "planned_pass")
_ACTUAL = ("actual_arrival", "actual_departure", "actual_pass")
_ROWS_COMPARED = 2000
_LONGEST_DWELL_S = 1800
_MESSAGES = {
    "unplanned": "{count:,} rows have an actual time but no planned one, so those stops are in no timetable: the first "
    "is {station} in row {row}. If the file has that time, map `planned_arrival` or `planned_departure`.",
    "days_late": "{count:,} actual times are a day or more after the planned ones, the first at {station} in row "
    "{row}: `+1` after a time means the next day. If it means minutes, map it as `arrival_delay` or `departure_delay`.",
}


class Doubts:
    """Counts the doubtful rows of one sheet."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, dict[str, object]] = {}

    def examine(self, stops: pa.Table) -> None:
        planned, actual = (pc.coalesce(*(stops[name] for name in names)) for names in (_PLANNED, _ACTUAL))
        dated = pc.coalesce(*(stops[f"{name}_dated"] for name in _ACTUAL))
        signs = {
            "unplanned": pc.and_(planned.is_null(), actual.is_valid()),
            "days_late": pc.and_not(pc.greater_equal(pc.subtract(actual, planned), DAY_S), dated),
        }
        for name, doubtful in signs.items():
            if count := pc.sum(doubtful).as_py():
                self._counts[name] += count
                self._first.setdefault(name, stops.select(["row", "station"]).filter(doubtful)[:1].to_pylist()[0])

    def notes(self) -> list[str]:
        return [_MESSAGES[name].format(count=count, **self._first[name]) for name, count in self._counts.items()]


def refuse_unmarked_events(stops: pa.Table) -> None:
    """Refuse rows that are arrivals and departures in turn, where no column says which is which."""
    stops = stops[:_ROWS_COMPARED]
    keys = list(zip(*(stops[name].to_pylist() for name in ("service_date", "train", "station")), strict=True))
    times = pc.coalesce(*(stops[name] for name in _PLANNED)).fill_null(0).to_pylist()
    again = [
        n for n in range(1, len(keys)) if keys[n] == keys[n - 1] and 0 < times[n] - times[n - 1] < _LONGEST_DWELL_S
    ]
    if 5 * len(again) > len(keys):
        stations = ", ".join(list(dict.fromkeys(keys[n][2] for n in again))[:5])
        raise BadInput(
            f"its trains have two rows in turn at {stations}, as in row {stops['row'][again[0]]}. If these are "
            "arrivals and departures, map the column that says which as `event`, with `planned_time` and `actual_time`"
        )
