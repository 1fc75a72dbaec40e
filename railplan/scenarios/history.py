"""Today's timetable and its logged runs as flat arrays. A time that is not known is NaN.

The timetable has an entry for each *stop*: each station of each train, called at or passed, with the trains end to end.
The history has a *row* for each stop of each logged run, likewise end to end. What concerns the way to the next station
is held at the stop or row where it starts.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.lessons import Lessons
from railplan.scenarios.samples import Groups, where
from railplan.warehouse.workspace import Workspace

_PEER_TOLERANCE = 0.05


@dataclass(frozen=True)
class Timetable:
    """The rows of ``sql/derived/numbered_stops.sql``."""

    rows: pa.Table

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A column by stop. A number that is null is NaN."""
        return np.asarray(self.rows[column].to_numpy())

    def grouped(self, column: str) -> Groups:
        """By a column that numbers things from 0."""
        return Groups(self[column], int(self[column].max()) + 1)

    @cached_property
    def first(self) -> Flags:
        return np.asarray(self["stop_sequence"] == 1)

    @cached_property
    def last(self) -> Flags:
        return np.roll(self.first, -1)

    @cached_property
    def run(self) -> Floats:
        return at_next(self["arrive_s"], self.last) - self["depart_s"]

    @cached_property
    def dwell(self) -> Floats:
        return np.asarray(self["depart_s"] - self["arrive_s"], dtype=float)

    @cached_property
    def stands(self) -> Flags:
        return self["calls"] | (self.dwell > 0) | self.first | self.last

    @cached_property
    def peer(self) -> Ints:
        """The same stop of the first train that has this one's route, class, calls and, nearly, running time."""
        starts = np.flatnonzero(self.first)
        running, leaders = np.add.reduceat(np.nan_to_num(self.run), starts), dict[bytes, list[int]]()
        traits = np.stack([self[name] for name in ("block", "day_number", "class_number", "calls")], axis=1)
        peers = []
        for i, own in enumerate(np.split(traits, starts[1:])):
            alike = leaders.setdefault(own.tobytes(), [])
            leader = next((j for j in alike if abs(running[i] - running[j]) <= _PEER_TOLERANCE * running[j]), i)
            if leader == i:
                alike.append(i)
            peers.append(starts[leader] + np.arange(len(own)))
        return np.concatenate(peers)

    @cached_property
    def like_dwells(self) -> Groups:
        """Stops that should need the same dwell. A longer planned one may be for coupling, a crew or a prayer."""
        return Groups.by(self["section"], self["class_number"], self.dwell)


class History(NamedTuple):
    """By row, for the training days or some test days. ``calls`` is 1 or 0 as planned that day, and -1 if unknown."""

    stop: Ints
    date: NDArray[np.datetime64]
    calls: Ints
    planned_arrive: Floats
    planned_depart: Floats
    arrive: Floats
    depart: Floats
    first: Flags
    last: Flags
    resolution_s: Floats
    """The step in which the line's actual times are logged."""
    lessons: Lessons

    @property
    def day(self) -> Ints:
        return self.date.astype("datetime64[D]").astype(np.int64)


def at_next(values: NDArray[Any], last: Flags) -> Floats:
    """The value at the train's next stop."""
    return where(~last, np.roll(values, -1))


def load_history(work: Workspace, timetable: Timetable, first: date, last: date, lessons: Lessons) -> History:
    rows = _whole_runs(timetable, work.query("derived/observed_history", first=first, last=last).fetchnumpy())
    stop, times = rows["stop"], (rows["arrive"], rows["depart"])
    lines = timetable.grouped("line_number").of(stop)
    seconds = [np.where(np.isnan(own), 0, own).astype(np.int32) for own in times]
    logged, steps = np.add(*map(lines.count, times)), np.ones(lines.size)
    for step in (15, 30, 60):
        steps[np.add(*(lines.total(own // step * step != own) for own in seconds)) < 0.05 * logged] = step
    # The few times of one batch may fit a coarser step by chance.
    steps = np.fmin(steps, lessons.learnt("steps", lambda: where(logged > 0, steps)))
    ends = {"first": timetable.first[stop], "last": timetable.last[stop]}
    return History(**rows, **ends, resolution_s=steps[lines.label], lessons=lessons)


def _whole_runs(timetable: Timetable, logged: dict[str, Any]) -> dict[str, Any]:
    """The logged rows in order of train, date and stop, with a row too for each stop that a run's log lacks."""
    starts, stop, day = np.flatnonzero(timetable.first), logged.pop("stop"), logged.pop("day")
    train, days = timetable["train_number"][stop], int(day.max(initial=0)) + 1
    keys = np.unique(train * days + day)
    run = np.searchsorted(keys, train * days + day)
    trains = keys // days
    lengths = np.diff(starts, append=len(timetable))[trains]
    shift = np.cumsum(lengths) - lengths - starts[trains]
    rows = {
        "stop": np.arange(lengths.sum()) - np.repeat(shift, lengths),
        "date": np.repeat(np.datetime64("0001-01-01") + keys % days, lengths),
    }
    place = shift[run] + stop
    for name, values in logged.items():
        rows[name] = np.full(lengths.sum(), -1 if name == "calls" else np.nan, values.dtype)
        rows[name][place] = values
    return rows
