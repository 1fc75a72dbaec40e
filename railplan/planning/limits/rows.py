"""One row of the table of limits: the trains and places that it names, and what it gives each of them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise, product
from operator import itemgetter
from typing import Any, NamedTuple

from railplan.errors import BadInput
from railplan.ingest.schemas.train_limits import TRAIN_LIMIT_FIELDS
from railplan.models.network.problem import TrainTimes
from railplan.notation import day_kinds
from railplan.notation.clock import DAY_S
from railplan.notation.names import did_you_mean, find_name, name_key, some_of
from railplan.planning.limits.given import TIME_LIMITS, Limit
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]

_TRAINS_BY = ("train", "train_class", "line", "day_kind")
"""The columns that choose trains, the most particular first."""
_PAIR = ("ahead_class", "behind_class")
_NOUNS = {"train": "train", "line": "line", "station": "station", "to_station": "station"}
_NOUNS |= dict.fromkeys(("train_class", *_PAIR), "class")
_EVERY = ("all", "*")
_OF_WHOLE_TRAINS = ("priority", "departure_window_s")


class Run(NamedTuple):
    """One of today's trains."""

    line: str
    day_kind: str
    train: str
    train_class: str | None
    stations: tuple[str, ...]
    times: TrainTimes
    min_run: tuple[int, ...]
    min_dwell: tuple[int, ...]


class Railway:
    """Today's trains, and the names that a row may use."""

    def __init__(self, work: Workspace) -> None:
        stops = groupby(work.records("current_stops"), itemgetter("line", "day_kind", "train"))
        self.runs = [_run(list(own)) for _, own in stops]
        self._aliases = work.settings.input.aliases
        self._known = {
            "train": {run.train for run in self.runs},
            "class": {run.train_class for run in self.runs if run.train_class},
            "line": {run.line for run in self.runs},
            "station": {station for run in self.runs for station in run.stations},
        }

    def with_own_names(self, row: Row) -> Row:
        """The row with each name as the project spells it, and None for ``all``."""
        kinds, days = sorted({run.day_kind for run in self.runs}), row["day_kind"]
        days = None if days and days.casefold() in (*_EVERY, day_kinds.DAILY) else days
        if days and not any(day_kinds.overlap(days, kind) for kind in kinds):
            raise BadInput(f"no timetable is for the days {days!r}; the kinds of day are {some_of(kinds)}")
        row = row | {"day_kind": days} | {column: self._name(noun, row[column]) for column, noun in _NOUNS.items()}
        if row["to_station"] and row["station"] in (None, row["to_station"]):
            raise BadInput("to_station needs another station in `station`, where the stretch starts")
        return row

    def train_limits(self, row: Row) -> Iterator[tuple[Run, Limit]]:
        """Each limit must hold for some train."""
        names = [field.name for field in TRAIN_LIMIT_FIELDS if row[field.name] is not None]
        runs = [run for run in self.runs if _is_named(run, row)]
        if names and not runs:
            raise BadInput(f"no train has {' and '.join(f'the {key} {row[key]}' for key in _TRAINS_BY if row[key])}")
        for name in names:
            _require_fitting_place(name, row)
            found = [
                (run, Limit(name, stop, to_stop, _value(name, row, run, stop), row["file"], row["row"]))
                for run in runs
                for stop, to_stop in _places(name, row, run.stations)
            ]
            if not found:
                raise BadInput(f"{name} holds nowhere, as none of its trains {_must(name, row)}")
            yield from found

    def headways(self, row: Row) -> Iterator[tuple[str, str, str | None, str | None]]:
        """The class ahead, the class behind and the section for which the row gives a headway."""
        if row["headway_s"] is None:
            if any(row[column] for column in _PAIR):
                raise BadInput("ahead_class and behind_class need a headway_s")
            return
        if not any(row[column] for column in _PAIR) or any(row[column] for column in _TRAINS_BY):
            raise BadInput(f"headway_s needs ahead_class or behind_class, and none of {', '.join(_TRAINS_BY)}")
        ways: Sequence[tuple[str | None, str | None]] = [(None, None)]
        if row["station"]:
            if not row["to_station"]:
                raise BadInput("headway_s is for a section, so it needs to_station as well as station")
            spans = (own[j : k + 1] for own in {run.stations for run in self.runs} for j, k in _stretches(row, own))
            if not (ways := sorted({(min(way), max(way)) for span in spans for way in pairwise(span)})):
                raise BadInput(f"no train {_must('headway_s', row)}")
        first, second = ([row[column]] if row[column] else sorted(self._known["class"]) for column in _PAIR)
        yield from ((ahead, behind, *way) for ahead, behind, way in product(first, second, ways))

    def _name(self, noun: str, typed: str | None) -> str | None:
        known = self._known[noun]
        if typed is None or typed in known:
            return typed
        if found := find_name(typed, known, self._aliases if noun == "station" else None):
            return found
        if name_key(typed) in _EVERY:
            return None
        hint = did_you_mean(typed, known) if known else ": its files have no train_class column"
        raise BadInput(f"today's timetable has no {noun} {typed!r}{hint}")


def precedence(row: Row) -> tuple[bool, ...]:
    """Where two rows give one limit, the greater holds."""
    return (*(bool(row[column]) for column in _TRAINS_BY), all(row[one] for one in _PAIR), not row["to_station"])


def _run(stops: list[Row]) -> Run:
    def column(name: str) -> tuple[Any, ...]:
        return tuple(stop[name] for stop in stops)

    line, day_kind, train, train_class = itemgetter("line", "day_kind", "train", "train_class")(stops[0])
    times = TrainTimes(id=train, arrive=column("arrive_s"), depart=column("depart_s"))
    return Run(line, day_kind, train, train_class, column("station"), times, column("min_run_s"), column("min_dwell_s"))


def _is_named(run: Run, row: Mapping[str, Any]) -> bool:
    named = all(row[column] in (None, getattr(run, column)) for column in _TRAINS_BY[:-1])
    return named and (not row["day_kind"] or day_kinds.overlap(row["day_kind"], run.day_kind))


def _require_fitting_place(name: str, row: Row) -> None:
    if name in _OF_WHOLE_TRAINS and row["station"]:
        raise BadInput(f"{name} is for a whole train, so give it in a row with no station")
    if name in TIME_LIMITS and row["to_station"]:
        raise BadInput(f"{name} is for one station, so give it in a row with no to_station")
    if name == "journey_penalty" and row["station"] and not row["to_station"]:
        raise BadInput("journey_penalty is for a whole train, or from station to to_station")


def _stretches(row: Row, stations: Sequence[str]) -> list[tuple[int, int]]:
    """The first and last stop of each passage through the row's place, in either direction."""
    ends = [j for j, station in enumerate(stations) if station in (row["station"], row["to_station"])]
    if not row["to_station"]:
        return [(j, j) for j in ends]
    return [(j, k) for j, k in pairwise(ends) if stations[j] != stations[k]]


def _places(name: str, row: Row, stations: Sequence[str]) -> Sequence[tuple[int | None, int | None]]:
    """The stops at which a limit holds. Only a journey penalty is for a stretch as a whole."""
    last, stretches = len(stations) - 1, _stretches(row, stations)
    if name in TIME_LIMITS:
        own_end, other_end = (0, last) if TIME_LIMITS[name][0] == "depart" else (last, 0)
        return [(j, None) for j, _ in stretches if j != other_end] if row["station"] else [(own_end, None)]
    if not row["station"]:
        return [(None, None)]
    if name == "journey_penalty":
        return stretches
    if name == "run_supplement_s":
        return [(stop, None) for j, k in stretches for stop in range(j, min(max(k, j + 1), last))]
    return [(stop, None) for j, k in stretches for stop in range(j, k + 1)]


def _value(name: str, row: Row, run: Run, stop: int | None) -> float:
    """For a train that the row names, 00:10 may mean 24:10."""
    if name in TIME_LIMITS and row["train"]:
        today = getattr(run.times, TIME_LIMITS[name][0])[stop]
        return float(row[name] + DAY_S * max(0, round((today - row[name]) / DAY_S)))
    return float(row[name])


def _must(name: str, row: Row) -> str:
    if row["to_station"]:
        return f"runs between {row['station']} and {row['to_station']}"
    leaves = name == "run_supplement_s" or name.endswith("departure")
    return f"{'leaves' if leaves else 'reaches'} {row['station']}"
