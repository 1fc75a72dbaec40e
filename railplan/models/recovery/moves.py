"""Kernels that change which sections are run, and work out which unit runs them.

Units follow from the sections alone. A run that starts at a platform where the last one ended takes its unit. The
other ends and starts of a station are paired first in, first out: across the crossover, or through the sidings.
Every move takes out and puts back sections so that each station gets as many units as it gives.
"""

import numpy as np

from railplan.models.recovery.slots import NONE, Grid, Records, Rules, record_type
from railplan.models.solving.kernels import inlined, kernel

LINK = record_type(
    int64=[
        "ahead",  # the last slot to use this platform
        "source",  # where a run starts: the slot that its unit comes from, unless it stood at this platform
        "target",  # where a run ends: the slot that its unit goes to, at this platform or another
    ]
)
HANDOVER = record_type(int64=["slot", "pool"])

_TRIES = 200


def handovers(grid: Grid) -> Records:
    """Two rows: the slots that can give a unit and those that can take one, each by pool and then by time.

    A station's sidings are one pool, and a crossover has one for each way of turning.
    """
    slots = grid.slots
    able = np.flatnonzero(slots["sidings"] | slots["crossover"])
    stations = np.array([grid.station_of(slot) for slot in able.tolist()], dtype=np.int32)
    backward = slots["platform"][able] >= grid.rules.stations
    found = np.zeros((2, len(able)), HANDOVER)
    for row, (side, wait) in enumerate(((backward, slots["turn_round"][able]), (~backward, 0))):
        pools = 2 * stations + (side & slots["crossover"][able])
        order = np.lexsort((slots["arrive"][able] + wait, pools))
        found["slot"][row], found["pool"][row] = able[order], pools[order]
    return found


@kernel
def seed(value: int) -> None:
    np.random.seed(value)


@kernel
def link(slots: Records, pools: Records, rules: Rules, choices: Records, links: Records) -> bool:
    """Fill in ``links``. False where a run would have no unit, or a unit nowhere to go."""
    last = np.full(2 * rules.stations, NONE)
    loose_ends = loose_starts = 0
    for v in range(len(slots)):
        slot, arrives, leaves = slots[v], choices[v - 1].run, choices[v].run
        links[v].ahead = links[v].source = links[v].target = NONE
        if not (arrives or leaves):
            loose_starts += slot.due
            continue
        ahead = links[v].ahead = last[slot.platform]
        last[slot.platform] = v
        if not leaves:
            loose_ends += slot.stranded or not slot.sidings
        elif not arrives and not slot.set_out:
            if ahead != NONE and not choices[ahead].run and not slots[ahead].empty:
                links[ahead].target = v
                loose_ends -= slots[ahead].stranded or not slot.sidings
            else:
                loose_starts += 1
    return _pair(slots, pools, choices, links, loose_ends, loose_starts)


@inlined
def _pair(slots: Records, pools: Records, choices: Records, links: Records, ends: int, starts: int) -> bool:
    giver, size = 0, pools.shape[1]
    for taker in range(size):
        v, pool = pools[1, taker].slot, pools[1, taker].pool
        if not slots[v].due:
            if not choices[v].run or choices[v - 1].run or slots[v].set_out:
                continue
            if links[v].ahead != NONE and links[links[v].ahead].target == v:
                continue
        while giver < size:
            u = pools[0, giver].slot
            free = choices[u - 1].run and not choices[u].run and links[u].target == NONE and not slots[u].stranded
            if pools[0, giver].pool >= pool and (free or slots[u].standing):
                break
            giver += 1
        if giver == size or pools[0, giver].pool != pool:
            return False
        u = pools[0, giver].slot
        links[u].target, links[v].source = v, u
        ends -= slots[u].crossover
        starts -= 1
        giver += 1
    return ends == 0 and starts == 0


@kernel
def propose(
    slots: Records, pools: Records, rules: Rules, now: Records, times: Records, choices: Records, links: Records
) -> bool:
    """Make ``choices`` a neighbour of ``now``, whose times are ``times``, and link it."""
    reroute = np.random.random() < 0.6
    for v in range(len(now)):
        choices[v] = now[v]
    for _ in range(_TRIES):
        v = _between(0, rules.paths * rules.stations - 1)
        if not slots[v].may_run or slots[v].departed:
            continue
        if not (_reroute(slots, rules, choices, times, v) if reroute else _retime(slots, rules, choices, times, v)):
            continue
        while reroute and np.random.random() < 0.35:
            _reroute_nearby(slots, rules, choices, times, v)
        if link(slots, pools, rules, choices, links):
            return True
        for v in range(len(now)):
            choices[v] = now[v]
    return False


@inlined
def _reroute_nearby(slots: Records, rules: Rules, choices: Records, times: Records, v: int) -> None:
    for _ in range(20):
        u = v + rules.stations * _between(-4, 4) + _between(-3, 3)
        if 0 <= u < len(slots) and _is_free(slots, u) and _reroute(slots, rules, choices, times, u):
            return


@inlined
def _between(low: int, high: int) -> int:
    return low + int((high - low + 1) * np.random.random())


@inlined
def _is_free(slots: Records, v: int) -> bool:
    return slots[v].may_run and not slots[v].must_run


@inlined
def _reroute(slots: Records, rules: Rules, choices: Records, times: Records, v: int) -> bool:
    if not _is_free(slots, v):
        return False
    return _shift(slots, rules, choices, times, v) if np.random.random() < 0.5 else _loop(slots, rules, choices, v)


@inlined
def _flip(choices: Records, first: int, last: int) -> None:
    for v in range(first, last):
        choices[v].run, choices[v].skip, choices[v].hold = not choices[v].run, False, 0


@inlined
def _alike(slots: Records, choices: Records, first: int, last: int, run: bool) -> bool:
    """Every section from slot ``first`` to slot ``last`` can be changed, and is run or not run as stated."""
    while first < last and _is_free(slots, first) and choices[first].run == run:
        first += 1
    return first == last


@inlined
def _shift(slots: Records, rules: Rules, choices: Records, times: Records, v: int) -> bool:
    """Move some sections from one path to another of the same direction: a unit leaves later, or sooner."""
    reach = 1 + int(12 * np.random.random() ** 3)
    offset = rules.stations * (reach if np.random.random() < 0.5 else -reach)
    run = choices[v].run
    if not 0 <= v + offset < len(slots) or slots[v + offset].platform != slots[v].platform:
        return False
    if not _alike(slots, choices, v + offset, v + offset + 1, not run):
        return False
    first, last = _spread(slots, choices, v, offset, -1), _spread(slots, choices, v, offset, 1) + 1
    _flip(choices, first, last)
    _flip(choices, first + offset, last + offset)
    if np.random.random() < 0.3:
        # The same train at the same time under another name, which frees its old path.
        old, new = (first, first + offset) if run else (first + offset, first)
        choices[new].hold = max(0, min(times[old].depart, slots[new].latest_depart) - slots[new].depart)
    return True


@inlined
def _spread(slots: Records, choices: Records, v: int, offset: int, step: int) -> int:
    """How far a shift reaches along the path: most often as far as the two paths differ."""
    run, stop_chance = choices[v].run, 0.5 * np.random.random() ** 2
    while np.random.random() >= stop_chance and min(v, v + offset) + step >= 0:
        u = v + step
        if not (_alike(slots, choices, u, u + 1, run) and _alike(slots, choices, u + offset, u + offset + 1, not run)):
            break
        v = u
    return v


@inlined
def _turning_place(slots: Records, v: int, step: int) -> int:
    """A slot at or beyond ``v`` on its path where units can turn: most often the nearest."""
    while slots[v + min(step, 0)].may_run:
        if (slots[v].sidings or slots[v].crossover) and np.random.random() < 0.6:
            return v
        v += step
    return v if slots[v].sidings or slots[v].crossover else NONE


@inlined
def _loop(slots: Records, rules: Rules, choices: Records, v: int) -> bool:
    """Cancel, or add, a run between two turning places together with one back. Between sidings one way will do."""
    first, last, run = _turning_place(slots, v, -1), _turning_place(slots, v + 1, 1), choices[v].run
    if first == NONE or last == NONE or not _alike(slots, choices, first, last, run):
        return False
    if slots[first].sidings and slots[last].sidings and np.random.random() < 0.4:
        _flip(choices, first, last)
        return True
    width, forward = rules.stations, v < rules.forward_paths * rules.stations
    wanted = slots[first].depart + 4 * (np.random.random() - np.random.random()) * (
        slots[last].arrive - slots[first].arrive + 200
    )
    back, nearest = NONE, np.inf
    for row in range(rules.forward_paths if forward else 0, rules.paths if forward else rules.forward_paths):
        u = row * width + width - 1 - last % width
        if abs(slots[u].depart - wanted) < nearest and _alike(slots, choices, u, u + last - first, run):
            back, nearest = u, abs(slots[u].depart - wanted)
    if back != NONE:
        _flip(choices, first, last)
        _flip(choices, back, back + last - first)
    return back != NONE


@inlined
def _retime(slots: Records, rules: Rules, choices: Records, times: Records, v: int) -> bool:
    """Hold a departure longer or less long, release a whole train, or skip a stop or call there again."""
    choice, late, draw = choices[v], times[v].depart - slots[v].depart, np.random.random()
    if not choice.run or slots[v].latest_depart == slots[v].depart:
        return False
    step = int(500 ** np.random.random())
    if choice.skip or (draw < 0.1 and slots[v].may_skip and late > 0):
        choice.skip, choice.hold = not choice.skip, 0
        while slots[v + 1].may_skip and choices[v + 1].run and np.random.random() < 0.4:
            v += 1
            choices[v].skip, choices[v].hold = choice.skip, 0
    elif choice.hold > 0 and draw < 0.7:
        _release(choices, rules, v, 0 if draw < 0.3 else max(0, late - step))
    elif draw > 0.7 and (draw > 0.9 or late > 0 or not choices[v - 1].run):
        choice.hold = late + step
    else:
        return False
    return True


@inlined
def _release(choices: Records, rules: Rules, v: int, most: int) -> None:
    """Cut the hold here, and now and then at the later stops as well, where it would only reappear."""
    for u in range(v, v + 1 if np.random.random() < 0.5 else v - v % rules.stations + rules.stations):
        choices[u].hold = min(choices[u].hold, most)
