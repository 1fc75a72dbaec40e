"""A problem on a grid of time, loosened so that every valid timetable has an image there that costs no more."""

import math
from typing import NamedTuple

import numpy as np

from railplan.corridor import arrays
from railplan.corridor.arrays import NO_LIMIT, Ints
from railplan.corridor.problem import CorridorProblem
from railplan.corridor.timetable.layout import Layout, Records, as_records, hold_times, least_journeys, typical_hold

_CELLS_IN_A_HOLD = 12
_MOST_CELLS_BEHIND = 500
_MOST_INSTANTS = 1_000_000


class Grid(NamedTuple):
    """All in cells by which a train is behind its earliest possible times."""

    trains: Records
    """A train may leave up to ``window`` cells behind, and pays ``base`` and ``rate`` for each cell that it loses on
    the way. One that falls ``cells`` behind is out of sight, and pays ``escape``."""
    holds: Records
    """By train and block: the instants from ``start`` to before ``end`` that it is sure to hold, if it is not behind."""
    prayers: Records
    """By train and each prayer that it may owe, in order: how late it must ``leave`` or may ``arrive`` to be exempt."""
    rooms: Records
    """By train, block and the same prayers: the ``start`` of departures after praying at the next station, the ``end``
    of arrivals for it, and the ``extra`` dwell."""


def relax(problem: CorridorProblem, layout: Layout, times: Records, alone: Ints) -> tuple[Grid, int]:
    """The grid, sized to hold the timetable ``times``, and a step of which the relaxed optimum is a multiple."""
    trains, legs, each = layout.trains, layout.legs, np.arange(len(layout.trains))
    least = least_journeys(layout)
    soonest = trains["earliest"] + least
    reaches = soonest[:, None] - legs["to_go"] - legs["min_dwell"]
    window, lost = trains["latest"] - trains["earliest"], times["arrive"][each, trains["last"]] - soonest
    hold, unit = typical_hold(layout), int(trains["unit"][0])
    waits = times["depart"][each, trains["first"]] - trains["earliest"]
    sight = np.minimum(window, waits + 8 * hold) + lost - waits + 4 * hold
    span = (soonest + sight).max() - trains["earliest"].min()
    coarsest = max(sight.max() / _MOST_CELLS_BEHIND, span * len(layout.blocks) / _MOST_INSTANTS)
    cell = unit if unit >= max(coarsest, hold / _CELLS_IN_A_HOLD / 3) else math.ceil(max(coarsest, hold / _CELLS_IN_A_HOLD))
    # On the problem's own grid some best timetable has no time inside a cell; on another, any time may be.
    blur = 0 if cell == unit else cell - 1
    cells = sight // cell + 1
    prayers, rooms, counts = _prayers(problem, layout, soonest, reaches, sight + cell, cell)
    relaxed = as_records(
        first=trains["first"],
        last=trains["last"],
        cells=cells,
        window=window // cell,
        prayers=counts,
        base=trains["weight"] * (least - blur),
        rate=trains["weight"] * cell,
        escape=trains["weight"] * np.maximum(alone // unit * unit, least + cells * cell - window),
    )
    enters = np.where(legs["on_route"], reaches - legs["min_run"] - trains["earliest"].min(), 0) + cell
    start, end = -(-(enters + blur) // cell), -(-(enters + hold_times(layout)) // cell)
    return Grid(relaxed, as_records(start=start, end=np.maximum(start, end)), prayers, rooms), unit


def _prayers(
    problem: CorridorProblem, layout: Layout, soonest: Ints, reaches: Ints, sight: Ints, cell: int
) -> tuple[Records, Records, Ints]:
    trains, prayers, rooms = layout.trains, arrays.prayer_arrays(problem), layout.rooms
    leave = (prayers.opens.T + prayers.grace_origin)[trains["first"]] - trains["earliest"][:, None]
    arrive = (prayers.closes.T - prayers.grace_destination)[trains["last"]] - soonest[:, None]
    opens, closes = np.maximum(rooms["opens"] - reaches[..., None], 0), rooms["closes"] - reaches[..., None]
    usable = opens <= closes
    opens, closes = np.where(usable, opens, NO_LIMIT), np.where(usable, closes, -NO_LIMIT)
    extra = np.maximum(rooms["length"] - layout.legs["min_dwell"][..., None], 0) // cell

    chains = [_chain(leave[i], arrive[i], opens[i], closes[i], sight[i]) for i in range(len(trains))]
    counts = np.array([len(chain) for chain in chains], dtype=np.int64)
    picked = np.array([chain + [0] * (counts.max() - len(chain)) for chain in chains], dtype=np.int64)
    exempt = as_records(leave=leave // cell, arrive=arrive // cell)
    stops = as_records(start=np.where(usable, opens // cell + extra, NO_LIMIT), end=closes // cell, extra=extra)
    exempt, stops = np.take_along_axis(exempt, picked, 1), np.take_along_axis(stops, picked[:, None], 2)
    return np.ascontiguousarray(exempt), np.ascontiguousarray(stops), counts


def _chain(leave: Ints, arrive: Ints, opens: Ints, closes: Ints, sight: int) -> list[int]:
    """Prayers that a train can only settle one after the other. One that overlaps another is left out."""
    chain: list[int] = []
    for q in sorted(np.flatnonzero((leave > 0) & (arrive < sight)), key=lambda prayer: leave[prayer]):
        if chain:
            p = chain[-1]
            prays_earlier = (np.minimum.accumulate(opens[:, q]) <= closes[:, p]).any()
            if prays_earlier or arrive[q] < arrive[p] or opens[:, q].min() <= arrive[p]:
                continue
            if any(opens[:, q].min() <= max(arrive[o], closes[:, o].max()) for o in chain[:-1]):
                continue
        chain.append(int(q))
    return chain
