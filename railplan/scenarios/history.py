"""A corridor's timetable and its observed runs as arrays. A time that is not known is NaN."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.warehouse.workspace import Workspace

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_PEER_TOLERANCE = 0.05


class Timetable(NamedTuple):
    """Today's timetable. The arrays are by train and by station of the route."""

    names: list[str]
    classes: list[str | None]
    arrive: Floats
    depart: Floats
    calls: Flags
    interpolated: Flags

    def stretch(self, train: int) -> slice:
        """The stations from the train's origin to its destination."""
        own = np.flatnonzero(~np.isnan(self.arrive[train]))
        return slice(own[0], own[-1] + 1)

    @property
    def run(self) -> Floats:
        """Planned running times, indexed by the station at which each block starts."""
        return next_station(self.arrive) - self.depart

    @property
    def stands(self) -> Flags:
        return self.calls | (self.depart > self.arrive)


class History(NamedTuple):
    """Logged times by day, train and station. ``calls`` is 1 or 0 as planned for that day, and -1 if unknown."""

    dates: NDArray[np.datetime64]
    training: Flags
    """By day: whether it is a training day, as opposed to a held-out test day."""
    calls: NDArray[np.int8]
    planned_arrive: Floats
    planned_depart: Floats
    arrive: Floats
    depart: Floats

    @property
    def resolution_s(self) -> int:
        """The step to which actual times are rounded."""
        times = self.depart[~np.isnan(self.depart)]
        return next((step for step in (60, 30, 15) if np.count_nonzero(times % step) < 0.05 * times.size), 1)


def next_station(values: Floats) -> Floats:
    """Shift along the station axis, so that each station holds the value of the next one."""
    return np.concatenate([values[..., 1:], np.full_like(values[..., :1], np.nan)], axis=-1)


def timetable_of(stops: list[dict[str, Any]], stations: list[str]) -> Timetable:
    """``stops`` are one corridor's rows of ``scheduled_stops``."""
    classes = {stop["train"]: stop["train_class"] for stop in stops}
    number, place = {name: i for i, name in enumerate(classes)}, {name: k for k, name in enumerate(stations)}
    cells = [number[stop["train"]] for stop in stops], [place[stop["station"]] for stop in stops]

    def as_array(column: str, blank: float | bool) -> NDArray[Any]:
        values = np.full((len(number), len(place)), blank)
        values[cells] = [stop[column] for stop in stops]
        return values

    times = as_array("arrive_s", np.nan), as_array("depart_s", np.nan)
    return Timetable(
        list(classes), list(classes.values()), *times, as_array("calls", False), as_array("interpolated", False)
    )


def load_history(work: Workspace, corridor: dict[str, str], timetable: Timetable) -> History:
    rows = work.query("derived/observed_history", trains=timetable.names, **corridor).fetchnumpy()
    dates, first_row, day = np.unique(rows["service_date"], return_index=True, return_inverse=True)

    def as_array(column: str, blank: Any) -> NDArray[Any]:
        values = np.full((len(dates), *timetable.arrive.shape), blank)
        values[day, rows["train"], rows["station"]] = rows[column]
        return values

    times = ("planned_arrival_s", "planned_departure_s", "actual_arrival_s", "actual_departure_s")
    return History(
        dates.astype("datetime64[D]"),
        np.asarray(rows["training"], dtype=bool)[first_row],
        as_array("calls", np.int8(0)),
        *(as_array(column, np.nan) for column in times),
    )


def peer_groups(timetable: Timetable) -> list[int]:
    """For each train, the first train of its class with the same calls and about the same running time."""
    running, leaders = np.nansum(timetable.run, axis=1), dict[tuple[str | None, bytes], list[int]]()
    groups = []
    for i, train_class in enumerate(timetable.classes):
        alike = leaders.setdefault((train_class, timetable.calls[i].tobytes()), [])
        leader = next((j for j in alike if abs(running[i] - running[j]) <= _PEER_TOLERANCE * running[j]), i)
        if leader == i:
            alike.append(i)
        groups.append(leader)
    return groups
