"""A problem as speed classes, laid out for the kernels.

Trains that differ only in name are one class, so no search tries them in each other's places.

All that the trains sent so far mean to the next one is their **front**, a row of times: when each block may be
entered, when the last train arrives, when each headway block may be left, and when each station track comes free.
An earlier front is never worse.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.corridor.arrays import line_arrays, prayer_arrays, train_arrays
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.solving.arrays import NO_LIMIT, Flags

Records = NDArray[Any]
Fronts = NDArray[np.int32]


class Fleet(NamedTuple):
    """Arrays of records: kernels hand on four arrays much faster than twenty."""

    classes: Records
    """``count``, ``first``, ``last``, ``earliest``, ``latest`` and ``max_journey``."""
    legs: Records
    """By class and station: least and greatest run and dwell, and ``net``, the least time from origin to leaving."""
    stations: Records
    """The block after each, its ``tracks`` (0 for no limit), and where their times lie in a front."""
    windows: Records
    """By prayer, in order of time, and station: ``opens`` to ``last_arrival`` for a stop of ``length``, and the
    two exemptions, ``leave_from`` and ``arrive_by``."""


def speed_classes(problem: CorridorProblem) -> list[list[int]]:
    """The numbers of the trains in each class."""
    members: dict[Any, list[int]] = {}
    for i, t in enumerate(problem.trains):
        dwells = t.min_dwell[1:-1], t.max_dwell and t.max_dwell[1:-1]
        members.setdefault((t.origin, t.earliest, t.latest, t.max_journey, t.min_run, t.max_run, dwells), []).append(i)
    return list(members.values())


def prayer_order(problem: CorridorProblem) -> list[int]:
    return sorted(range(len(problem.prayers)), key=lambda p: min(problem.prayers[p].opens))


def fleet_of(problem: CorridorProblem) -> Fleet:
    members, trains = speed_classes(problem), train_arrays(problem)
    models = [numbers[0] for numbers in members]

    def of_classes(*names: str) -> dict[str, NDArray]:
        return {name: getattr(trains, name)[models] for name in names}

    return Fleet(
        classes=records(
            count=np.array([len(numbers) for numbers in members]),
            **of_classes("first", "last", "earliest", "latest", "max_journey"),
        ),
        legs=legs_of(**of_classes("min_run", "max_run", "min_dwell", "max_dwell")),
        stations=_stations(problem),
        windows=_windows(problem),
    )


def legs_of(min_run: NDArray, max_run: NDArray, min_dwell: NDArray, max_dwell: NDArray) -> Records:
    net = np.cumsum(min_run + min_dwell, axis=1) - min_run
    return records(min_run=min_run, max_run=max_run, min_dwell=min_dwell, max_dwell=max_dwell, net=net)


def empty_front(fleet: Fleet) -> Fronts:
    """The front of a line with no train on it, as a table of one row."""
    return np.full((1, fleet.stations["track_slot"][-1]), fleet.classes["earliest"].min(), dtype=np.int32)


def last_arrivals(fleet: Fleet, fronts: Fronts) -> Fronts:
    return fronts[:, len(fleet.stations) - 1]


def dead_heat_blocks(fleet: Fleet) -> Flags:
    """Where two trains could have the very same times, so that their names would settle their order."""
    instant = (uses_block(fleet) & (fleet.legs["min_run"] == 0)).any(axis=0)
    return (fleet.stations["headway"] == 0) & (instant | (fleet.stations["absolute"] == 0))


def without_dead_heats(fleet: Fleet) -> Fleet:
    stations = fleet.stations.copy()
    stations["headway"][dead_heat_blocks(fleet)] = 1
    return fleet._replace(stations=stations)


def uses_block(fleet: Fleet) -> Flags:
    """By class and block."""
    blocks = np.arange(len(fleet.stations))
    return (fleet.classes["first"][:, None] <= blocks) & (blocks < fleet.classes["last"][:, None])


def records(**fields: NDArray) -> Records:
    laid = np.empty(next(iter(fields.values())).shape, dtype=[(name, np.int64) for name in fields])
    for name, values in fields.items():
        laid[name] = values
    return laid


def _stations(problem: CorridorProblem) -> Records:
    line, count = line_arrays(problem), len(problem.stations)
    tracks = np.where(line.tracks < len(problem.trains), line.tracks, 0)
    tracks[[0, -1]] = 0
    absolute = np.append(line.absolute, True)
    exits = ~absolute
    return records(
        headway=np.append(line.headway, 0),
        absolute=absolute,
        tracks=tracks,
        exit_slot=count + np.cumsum(exits) - exits,
        track_slot=count + exits.sum() + np.cumsum(tracks) - tracks,
    )


def _windows(problem: CorridorProblem) -> Records:
    line, prayers = line_arrays(problem), prayer_arrays(problem)
    length = prayers.stop[:, None] + line.crossing
    last_arrival = prayers.closes - length * prayers.finish_inside[:, None]
    return records(
        opens=prayers.opens,
        last_arrival=np.where(line.prayer_room & (prayers.opens <= last_arrival), last_arrival, -NO_LIMIT),
        length=length,
        leave_from=prayers.opens + prayers.grace_origin[:, None],
        arrive_by=prayers.closes - prayers.grace_destination[:, None],
    )[prayer_order(problem)]
