"""Brings every shape of a log or timetable to one: planned and actual arrivals and departures.

A delay is added to its planned time. A row for one event gets that event's times only, and is marked in ``event``, so
that ``sql/staging/joined_stops`` can join it to the other half of its stop, from whichever file that comes.
"""

from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

SIDES = ("arrival", "departure")
_PARTS = ("", "_dated", "_offset_s")
"""The typed columns of one time."""

Columns = dict[str, pa.Array]


def time_fields(event: str | None) -> tuple[str, str, str]:
    """The fields of an event's planned time, actual time and delay. None stands for the event that a row names."""
    return f"planned_{event or 'time'}", f"actual_{event or 'time'}", f"{event}_delay" if event else "delay"


def sides_of(fields: Collection[str]) -> list[str]:
    """Of arrival and departure, those for which there is a field."""
    return [side for side in SIDES if any(name in fields for name in time_fields(side))]


def lacking_times(fields: Collection[str]) -> list[str]:
    """The fields without which a log's arrivals or departures have only one of their planned and actual times."""
    lacking = []
    for side in sides_of(fields):
        planned, actual, _ = own = time_fields(side)
        given = [name in fields or general in fields for name, general in zip(own, time_fields(None), strict=True)]
        if sum(given) < 2:
            lacking += [name for name, has in zip((planned, actual), given, strict=False) if not has]
    return lacking


def as_stops(columns: Columns, rows: int) -> None:
    """Fill the arrival and departure columns from delays and events, in place."""
    sides = sides_of(columns)
    if "event" in columns and len(sides) == 1:
        # The only times of a file of events are those of each row's event, whichever field they are mapped to.
        for own, general in zip(time_fields(sides[0]), time_fields(None), strict=True):
            columns |= {general + part: columns.pop(own + part) for part in _PARTS if own + part in columns}
    event = columns["event"].cast(pa.string()) if "event" in columns else pa.nulls(rows, pa.string())
    by_event = any(name in columns for name in time_fields(None)[:2])
    for side, other in (SIDES, SIDES[::-1]):
        if by_event or side in sides:
            _take_general_times(columns, side, pc.not_equal(event, other).fill_null(True))
            _apply_delay(columns, side)
    if by_event and pc.any(passing := pc.equal(event, "pass").fill_null(False)).as_py():
        columns["passes"] = pc.if_else(passing, True, columns.get("passes", pa.nulls(rows, pa.bool_())))
    elif not by_event and len(sides) == 1:
        event = pa.repeat(sides[0], rows)
    columns["event"] = event


def _take_general_times(columns: Columns, side: str, applies: pa.Array) -> None:
    for own, general in zip(time_fields(side), time_fields(None), strict=True):
        for part in _PARTS:
            if general + part in columns and own + part not in columns:
                columns[own + part] = pc.if_else(applies, columns[general + part], None)


def _apply_delay(columns: Columns, side: str) -> None:
    """Work out whichever of the planned and the actual time is not given."""
    planned, actual, delay = time_fields(side)
    if delay not in columns or not (planned in columns or actual in columns):
        return
    given, sought, shift = (planned, actual, pc.add) if planned in columns else (actual, planned, pc.subtract)
    worked_out = {"": shift(columns[given], columns[delay])} | {part: columns[given + part] for part in _PARTS[1:]}
    is_given = columns[sought].is_valid() if sought in columns else None
    for part, values in worked_out.items():
        columns[sought + part] = values if is_given is None else pc.if_else(is_given, columns[sought + part], values)
