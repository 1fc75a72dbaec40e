"""Kernels that change which sections are run, and work out which unit runs them.

The sections decide the units. A run that starts at the platform where the previous run ended takes over its unit. The
other ends and starts of a station are paired first in, first out: across the crossover, or through the sidings.
Every move cancels and adds sections in such a way that as many units reach each station as leave it.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.recovery.grid import NONE, Grid, Parameters
from railplan.models.solving.arrays import Records, record_type
from railplan.models.solving.kernels import inlined, kernel

LINK = record_type(
    int64=[
        "ahead",  # the last cell to use this platform
        "source",  # where a run starts: the cell that its unit comes from, unless it stood at this platform
        "target",  # where a run ends: the cell that its unit goes to, at this platform or another
    ]
)
HANDOVER = record_type(int64=["cell", "pool"])

_TRIES = 200


class MoveTables(NamedTuple):
    """What the moves read and never change."""

    cells: Records
    pools: Records
    """Two rows: the cells that can give a unit and those that can take one, each sorted by pool and then by time."""
    params: Parameters


def move_tables(grid: Grid) -> MoveTables:
    """A station's sidings are one pool of units, and a crossover has a pool for each way of turning."""
    cells = grid.cells
    able = np.flatnonzero(cells["sidings"] | cells["crossover"])
    stations = np.array([grid.station_of(cell) for cell in able.tolist()], dtype=np.int32)
    backward = cells["platform"][able] >= grid.params.stations
    found = np.zeros((2, len(able)), HANDOVER)
    for row, (side, wait) in enumerate(((backward, cells["turn_round"][able]), (~backward, 0))):
        pools = 2 * stations + (side & cells["crossover"][able])
        order = np.lexsort((cells["arrive"][able] + wait, pools))
        found["cell"][row], found["pool"][row] = able[order], pools[order]
    return MoveTables(cells, found, grid.params)


@kernel
def seed(value: int) -> None:
    np.random.seed(value)


@kernel
def link(tables: MoveTables, choices: Records, links: Records) -> bool:
    """Fill in ``links``. False where a run would have no unit, or a unit nowhere to go."""
    cells, pools, params = tables
    last = np.full(2 * params.stations, NONE)
    loose_ends = loose_starts = 0
    for v in range(len(cells)):
        cell, arrives, leaves = cells[v], choices[v - 1].run, choices[v].run
        links[v].ahead = links[v].source = links[v].target = NONE
        if not (arrives or leaves):
            loose_starts += cell.due
            continue
        ahead = links[v].ahead = last[cell.platform]
        last[cell.platform] = v
        if not leaves:
            loose_ends += cell.stranded or not cell.sidings
        elif not arrives and not cell.set_out:
            if ahead != NONE and not choices[ahead].run and not cells[ahead].empty:
                links[ahead].target = v
                loose_ends -= cells[ahead].stranded or not cell.sidings
            else:
                loose_starts += 1
    return _pair(cells, pools, choices, links) == (loose_ends, loose_starts)


@inlined
def _pair(cells: Records, pools: Records, choices: Records, links: Records) -> tuple[int, int]:
    """Give each start a unit from its pool. Returns how many ends at crossovers, and how many starts, were paired."""
    giver, size, ends, starts = 0, pools.shape[1], 0, 0
    for taker in range(size):
        v, pool = pools[1, taker].cell, pools[1, taker].pool
        if not cells[v].due:
            if not choices[v].run or choices[v - 1].run or cells[v].set_out:
                continue
            if links[v].ahead != NONE and links[links[v].ahead].target == v:
                continue
        while giver < size:
            u = pools[0, giver].cell
            free = choices[u - 1].run and not choices[u].run and links[u].target == NONE and not cells[u].stranded
            if pools[0, giver].pool >= pool and (free or cells[u].standing):
                break
            giver += 1
        if giver == size or pools[0, giver].pool != pool:
            return NONE, NONE
        u = pools[0, giver].cell
        links[u].target, links[v].source = v, u
        ends += cells[u].crossover
        starts += 1
        giver += 1
    return ends, starts


@kernel
def propose(tables: MoveTables, now: Records, times: Records, choices: Records, links: Records) -> bool:
    """Make ``choices`` a neighbour of ``now``, whose times are ``times``, and link it. False if none is found."""
    cells, _, params = tables
    reroute = np.random.random() < 0.6
    for v in range(len(now)):
        choices[v] = now[v]
    for _ in range(_TRIES):
        v = _between(0, params.paths * params.stations - 1)
        if not cells[v].may_run or cells[v].departed:
            continue
        if not (_reroute(cells, params, choices, times, v) if reroute else _retime(cells, params, choices, times, v)):
            continue
        while reroute and np.random.random() < 0.35:
            _reroute_nearby(cells, params, choices, times, v)
        if link(tables, choices, links):
            return True
        for v in range(len(now)):
            choices[v] = now[v]
    return False


@inlined
def _reroute_nearby(cells: Records, params: Parameters, choices: Records, times: Records, v: int) -> None:
    for _ in range(20):
        u = v + params.stations * _between(-4, 4) + _between(-3, 3)
        if 0 <= u < len(cells) and _is_free(cells, u) and _reroute(cells, params, choices, times, u):
            return


@inlined
def _between(low: int, high: int) -> int:
    return low + int((high - low + 1) * np.random.random())


@inlined
def _is_free(cells: Records, v: int) -> bool:
    return cells[v].may_run and not cells[v].must_run


@inlined
def _reroute(cells: Records, params: Parameters, choices: Records, times: Records, v: int) -> bool:
    if not _is_free(cells, v):
        return False
    return _shift(cells, params, choices, times, v) if np.random.random() < 0.5 else _loop(cells, params, choices, v)


@inlined
def _flip(choices: Records, first: int, last: int) -> None:
    for v in range(first, last):
        choices[v].run, choices[v].skip, choices[v].hold = not choices[v].run, False, 0


@inlined
def _alike(cells: Records, choices: Records, first: int, last: int, run: bool) -> bool:
    """Every section from cell ``first`` to cell ``last`` can be changed, and is run or not run as stated."""
    while first < last and _is_free(cells, first) and choices[first].run == run:
        first += 1
    return first == last


@inlined
def _shift(cells: Records, params: Parameters, choices: Records, times: Records, v: int) -> bool:
    """Move some sections from one path to another of the same direction: a unit leaves later, or sooner."""
    reach = 1 + int(12 * np.random.random() ** 3)
    offset = params.stations * (reach if np.random.random() < 0.5 else -reach)
    run = choices[v].run
    if not 0 <= v + offset < len(cells) or cells[v + offset].platform != cells[v].platform:
        return False
    if not _alike(cells, choices, v + offset, v + offset + 1, not run):
        return False
    first, last = _spread(cells, choices, v, offset, -1), _spread(cells, choices, v, offset, 1) + 1
    _flip(choices, first, last)
    _flip(choices, first + offset, last + offset)
    if np.random.random() < 0.3:
        # Hold the train to its present time: only its name changes, which frees its old path.
        old, new = (first, first + offset) if run else (first + offset, first)
        choices[new].hold = max(0, min(times[old].depart, cells[new].latest_depart) - cells[new].depart)
    return True


@inlined
def _spread(cells: Records, choices: Records, v: int, offset: int, step: int) -> int:
    """The last cell of a shift in the direction ``step``. It is usually as far as the two paths differ."""
    run, stop_chance = choices[v].run, 0.5 * np.random.random() ** 2
    while np.random.random() >= stop_chance and min(v, v + offset) + step >= 0:
        u = v + step
        if not (_alike(cells, choices, u, u + 1, run) and _alike(cells, choices, u + offset, u + offset + 1, not run)):
            break
        v = u
    return v


@inlined
def _turning_place(cells: Records, v: int, step: int) -> int:
    """A cell at or beyond ``v`` on its path where units can turn: most often the nearest."""
    while cells[v + min(step, 0)].may_run:
        if (cells[v].sidings or cells[v].crossover) and np.random.random() < 0.6:
            return v
        v += step
    return v if cells[v].sidings or cells[v].crossover else NONE


@inlined
def _loop(cells: Records, params: Parameters, choices: Records, v: int) -> bool:
    """Cancel, or add, a run between two turning places together with a run back. Sidings need no run back."""
    first, last, run = _turning_place(cells, v, -1), _turning_place(cells, v + 1, 1), choices[v].run
    if first == NONE or last == NONE or not _alike(cells, choices, first, last, run):
        return False
    if cells[first].sidings and cells[last].sidings and np.random.random() < 0.4:
        _flip(choices, first, last)
        return True
    width, forward = params.stations, v < params.forward_paths * params.stations
    wanted = cells[first].depart + 4 * (np.random.random() - np.random.random()) * (
        cells[last].arrive - cells[first].arrive + 200
    )
    back, nearest = NONE, np.inf
    for row in range(params.forward_paths if forward else 0, params.paths if forward else params.forward_paths):
        u = row * width + width - 1 - last % width
        if abs(cells[u].depart - wanted) < nearest and _alike(cells, choices, u, u + last - first, run):
            back, nearest = u, abs(cells[u].depart - wanted)
    if back != NONE:
        _flip(choices, first, last)
        _flip(choices, back, back + last - first)
    return back != NONE


@inlined
def _retime(cells: Records, params: Parameters, choices: Records, times: Records, v: int) -> bool:
    """Lengthen or shorten a hold, or switch between skipping a stop and calling there."""
    choice, late, draw = choices[v], times[v].depart - cells[v].depart, np.random.random()
    if not choice.run or cells[v].latest_depart == cells[v].depart:
        return False
    step = int(500 ** np.random.random())
    if choice.skip or (draw < 0.1 and cells[v].may_skip and late > 0):
        choice.skip, choice.hold = not choice.skip, 0
        while cells[v + 1].may_skip and choices[v + 1].run and np.random.random() < 0.4:
            v += 1
            choices[v].skip, choices[v].hold = choice.skip, 0
    elif choice.hold > 0 and draw < 0.7:
        _release(choices, params, v, 0 if draw < 0.3 else max(0, late - step))
    elif draw > 0.7 and (draw > 0.9 or late > 0 or not choices[v - 1].run):
        choice.hold = late + step
    else:
        return False
    return True


@inlined
def _release(choices: Records, params: Parameters, v: int, most: int) -> None:
    """Cap the hold at ``most``; half the time at the later stops too, whose holds would keep the train late."""
    for u in range(v, v + 1 if np.random.random() < 0.5 else v - v % params.stations + params.stations):
        choices[u].hold = min(choices[u].hold, most)
