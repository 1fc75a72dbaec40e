"""Compiled code that changes which sections are run, and works out which unit runs them.

The sections decide the units. A run that starts at the platform where the previous run ended takes over its unit. The
other ends and starts of a station are paired first in, first out: across the crossover, or through the sidings.
Every move cancels and adds sections in such a way that as many units reach each station as leave it.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.recovery.grid import NONE, Grid, Parameters
from railplan.models.recovery.timing import Draft
from railplan.models.solving.arrays import Ints, Records, record_type
from railplan.models.solving.kernels import inlined, inner

LINK = record_type(
    int32=[
        *("ahead", "behind"),  # the last and the next cell to use this platform
        "source",  # where a run starts: the cell that its unit comes from, unless it stood at this platform
        "target",  # where a run ends: the cell that its unit goes to, at this platform or another
    ]
)
HANDOVER = record_type(int32=["cell", "pool"])

_TRIES, _TRIES_NEARBY = 200, 30
_SHARE_OF_REROUTES = 0.6


class MoveTables(NamedTuple):
    """What the moves read and never change."""

    cells: Records
    pools: Records
    """Two rows: the cells that can give a unit and those that can take one, each sorted by pool and then by time."""
    params: Parameters
    last: Ints
    """Working space: the last cell to use each platform."""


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
    return MoveTables(cells, found, grid.params, np.zeros(len(grid.platforms), np.int64))


@inner
def link(tables: MoveTables, choices: Records, links: Records) -> bool:
    """Fill in ``links``. False where a run would have no unit, or a unit nowhere to go."""
    cells, pools, _, last = tables
    for platform in range(len(last)):
        last[platform] = NONE
    loose_ends = loose_starts = 0
    for v in range(len(cells)):
        cell, arrives, leaves = cells[v], choices[v - 1].run, choices[v].run
        links[v].ahead = links[v].behind = links[v].source = links[v].target = NONE
        if not (arrives or leaves):
            loose_starts += cell.due
            continue
        ahead = links[v].ahead = last[cell.platform]
        last[cell.platform] = v
        if ahead != NONE:
            links[ahead].behind = v
        if not leaves:
            loose_ends += cell.stranded or not cell.sidings
        elif not arrives and not cell.set_out:
            if ahead != NONE and not choices[ahead].run and not (cells[ahead].empty or cells[ahead].crossed):
                links[ahead].target = v
                loose_ends -= cells[ahead].stranded or not cell.sidings
            else:
                loose_starts += 1
    return _pair(cells, pools, choices, links) == (loose_ends, loose_starts)


@inlined
def _needs_unit(cells: Records, choices: Records, links: Records, v: int) -> bool:
    starts = choices[v].run and not choices[v - 1].run and not cells[v].set_out
    stayed = links[v].ahead != NONE and links[links[v].ahead].target == v
    return (cells[v].due or (starts and not stayed)) and links[v].source == NONE


@inlined
def _has_unit(cells: Records, choices: Records, links: Records, u: int) -> bool:
    ends = choices[u - 1].run and not choices[u].run and not cells[u].stranded
    return (cells[u].standing or ends) and links[u].target == NONE


@inlined
def _pair(cells: Records, pools: Records, choices: Records, links: Records) -> tuple[int, int]:
    """Give each start a unit from its pool. Returns how many ends at crossovers, and how many starts, were paired."""
    giver, size, ends, starts = 0, pools.shape[1], 0, 0
    for taker in range(size):
        v = pools[1, taker].cell
        u = cells[v].quick_from
        quick = u != NONE and not choices[v].relieved
        if quick and _needs_unit(cells, choices, links, v) and _has_unit(cells, choices, links, u):
            links[u].target, links[v].source = v, u
            starts += 1
    for taker in range(size):
        v, pool = pools[1, taker].cell, pools[1, taker].pool
        if not _needs_unit(cells, choices, links, v):
            continue
        while giver < size:
            if pools[0, giver].pool >= pool and _has_unit(cells, choices, links, pools[0, giver].cell):
                break
            giver += 1
        if giver == size or pools[0, giver].pool != pool:
            return NONE, NONE
        u = pools[0, giver].cell
        links[u].target, links[v].source = v, u
        ends += cells[u].crossover
        starts += 1
    return ends, starts


@inner
def _copy(source: Records, target: Records) -> None:
    for v in range(len(source)):
        target[v] = source[v]


@inner
def propose(tables: MoveTables, now: Draft, trial: Draft) -> bool:
    """Make the trial's choices a neighbour of the present ones, and link them. False if none is found."""
    cells, params, choices, times = tables.cells, tables.params, trial.choices, now.times
    reroute = np.random.random() < _SHARE_OF_REROUTES
    _copy(now.choices, choices)
    for _ in range(_TRIES):
        v = _between(0, params.paths * params.width - 1)
        if not cells[v].may_run or cells[v].left:
            continue
        if not reroute:
            if _retime(cells, params, choices, times, v):
                _copy(now.links, trial.links)
                return True
        elif _reroute_around(cells, params, choices, times, v):
            if link(tables, choices, trial.links):
                return True
            _copy(now.choices, choices)
    return False


@inlined
def _reroute_around(cells: Records, params: Parameters, choices: Records, times: Records, v: int) -> bool:
    """Reroute at a cell, and sometimes at others near it."""
    u, changed = v, False
    for _ in range(_TRIES_NEARBY):
        if 0 <= u < len(cells) and _reroute(cells, params, choices, times, u):
            changed = True
            if np.random.random() > 0.35:
                break
        elif not changed:
            break
        u = v + params.width * _between(-4, 4) + _between(-3, 3)
    return changed


@inlined
def _between(low: int, high: int) -> int:
    return low + int((high - low + 1) * np.random.random())


@inlined
def _is_free(cells: Records, v: int) -> bool:
    return cells[v].may_run and not cells[v].must_run


@inlined
def _reroute(cells: Records, params: Parameters, choices: Records, times: Records, v: int) -> bool:
    if cells[v].quick_from != NONE and choices[v].run and not cells[v].left and np.random.random() < 0.5:
        choices[v].relieved = not choices[v].relieved
        return True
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
    offset = params.width * (reach if np.random.random() < 0.5 else -reach)
    run = choices[v].run
    if not 0 <= v + offset < len(cells) or not _can_shift(cells, choices, v, offset, run):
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
def _can_shift(cells: Records, choices: Records, v: int, offset: int, run: bool) -> bool:
    """Both cells begin the same section and can be changed. The first is run or not as stated, and the other not."""
    u = v + offset
    if not (_alike(cells, choices, v, v + 1, run) and _alike(cells, choices, u, u + 1, not run)):
        return False
    return cells[u].platform == cells[v].platform and cells[u + 1].platform == cells[v + 1].platform


@inlined
def _spread(cells: Records, choices: Records, v: int, offset: int, step: int) -> int:
    """The last cell of a shift in the direction ``step``. It is usually as far as the two paths differ."""
    run, stop_chance = choices[v].run, 0.5 * np.random.random() ** 2
    while np.random.random() >= stop_chance and min(v, v + offset) + step >= 0:
        if not _can_shift(cells, choices, v + step, offset, run):
            break
        v += step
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
    width, forward = params.width, v < params.forward_paths * params.width
    wanted = cells[first].depart + 4 * (np.random.random() - np.random.random()) * (
        cells[last].arrive - cells[first].arrive + 200
    )
    back, nearest = NONE, np.inf
    for row in range(params.forward_paths if forward else 0, params.paths if forward else params.forward_paths):
        u = row * width + width - 1 - last % width
        if abs(cells[u].depart - wanted) < nearest and _alike(cells, choices, u, u + last - first, run):
            starts, ends = cells[u].platform + cells[last].platform, cells[u + last - first].platform
            # The two platforms of a station have numbers with this sum.
            if starts == ends + cells[first].platform == 2 * params.stations - 1:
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
    for u in range(v, v + 1 if np.random.random() < 0.5 else v - v % params.width + params.width):
        choices[u].hold = min(choices[u].hold, most)
