"""A sequence problem as a flow shop, in arrays for the kernels.

Trains that differ only in name form one *speed class*, so no search wastes time swapping them.

Trains are sent down the line one at a time. The next train needs to know only the *front* that the earlier ones left.
That is a row of times, each in its own *slot*: when each block may be entered, when the last train arrives, when each
block with headway signalling may be left, and when each station track comes free. An earlier front is never worse.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.corridor.arrays import line_arrays, train_arrays
from railplan.models.corridor.prayers import prayer_rules
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.solving.arrays import NO_LIMIT, Flags, Records, records

Fronts = NDArray[np.int32]


class FlowShop(NamedTuple):
    """Arrays of records: kernels hand on four arrays much faster than twenty."""

    classes: Records
    """``count``, ``first``, ``last``, ``earliest``, ``latest`` and ``max_journey``."""
    legs: Records
    """By class and station: least and greatest run and dwell, and ``net``, the least time from origin to leaving."""
    stations: Records
    """By station: the signalling of the block after it, its ``tracks`` (0 for no limit), and their slots in a front."""
    prayers: Records
    """By prayer, in order of time, and station: its ``PrayerRule``. Without a room, any arrival is too late."""


def speed_classes(problem: CorridorProblem) -> list[list[int]]:
    """The numbers of the trains in each class."""
    members: dict[Any, list[int]] = {}
    for i, t in enumerate(problem.trains):
        dwells = t.min_dwell[1:-1], t.max_dwell and t.max_dwell[1:-1]
        members.setdefault((t.origin, t.earliest, t.latest, t.max_journey, t.min_run, t.max_run, dwells), []).append(i)
    return list(members.values())


def prayer_order(problem: CorridorProblem) -> list[int]:
    return sorted(range(len(problem.prayers)), key=lambda p: min(problem.prayers[p].opens))


def flow_shop_of(problem: CorridorProblem) -> FlowShop:
    members, trains = speed_classes(problem), train_arrays(problem)
    models = [numbers[0] for numbers in members]

    def of_classes(*names: str) -> dict[str, NDArray]:
        return {name: getattr(trains, name)[models] for name in names}

    return FlowShop(
        classes=records(
            count=np.array([len(numbers) for numbers in members]),
            **of_classes("first", "last", "earliest", "latest", "max_journey"),
        ),
        legs=legs_of(**of_classes("min_run", "max_run", "min_dwell", "max_dwell")),
        stations=_stations(problem),
        prayers=_prayers(problem),
    )


def legs_of(min_run: NDArray, max_run: NDArray, min_dwell: NDArray, max_dwell: NDArray) -> Records:
    net = np.cumsum(min_run + min_dwell, axis=1) - min_run
    return records(min_run=min_run, max_run=max_run, min_dwell=min_dwell, max_dwell=max_dwell, net=net)


def empty_front(shop: FlowShop) -> Fronts:
    """The front of a line with no train on it, as a table of one row."""
    return np.full((1, shop.stations["track_slot"][-1]), shop.classes["earliest"].min(), dtype=np.int32)


def makespans(shop: FlowShop, fronts: Fronts) -> Fronts:
    return fronts[:, len(shop.stations) - 1]


def blocks_with_ties(shop: FlowShop) -> Flags:
    """By block: whether two trains could have equal times, so that their names would settle their order."""
    instant = (uses_block(shop) & (shop.legs["min_run"] == 0)).any(axis=0)
    return (shop.stations["headway"] == 0) & (instant | ~shop.stations["absolute"])


def without_ties(shop: FlowShop) -> FlowShop:
    stations = shop.stations.copy()
    stations["headway"][blocks_with_ties(shop)] = 1
    return shop._replace(stations=stations)


def uses_block(shop: FlowShop) -> Flags:
    """By class and block."""
    blocks = np.arange(len(shop.stations))
    return (shop.classes["first"][:, None] <= blocks) & (blocks < shop.classes["last"][:, None])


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


def _prayers(problem: CorridorProblem) -> Records:
    rules = prayer_rules(problem)[prayer_order(problem)]
    possible = line_arrays(problem).prayer_room & (rules["opens"] <= rules["latest_arrival"])
    rules["latest_arrival"][~possible] = -NO_LIMIT
    return rules
