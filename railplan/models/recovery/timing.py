"""Kernels that turn linked choices into the earliest times that keep the operating rules, and into the objective.

Each cell has two events. Event ``2v`` is the arrival at cell ``v``, together with the departure that leads to it,
since a train is held at a platform until the next one will be free. Event ``2v + 1`` is the end of a run at ``v``.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.recovery import costs
from railplan.models.recovery.grid import NONE, Parameters
from railplan.models.solving.arrays import Ints, Records
from railplan.models.solving.kernels import inlined, kernel

DEADLOCK = -1

_OPEN, _DONE = 1, 2

inlined(costs.gap_cost)
objective = kernel(costs.objective)


class _Schedule(NamedTuple):
    cells: Records
    params: Parameters
    choices: Records
    links: Records
    times: Records


@kernel
def schedule(cells: Records, params: Parameters, choices: Records, links: Records, times: Records) -> int:
    """Time the events in depth-first order. Returns the seconds by which limits on lateness are broken, or DEADLOCK."""
    state = np.zeros(2 * len(cells), np.int64)
    stack = np.zeros(2 * len(cells), np.int64)
    overrun = 0
    for v in range(len(cells)):
        if cells[v].standing or cells[v].departed:
            times[v].arrive, times[v].depart, state[2 * v] = cells[v].arrive, cells[v].depart, _DONE
    for v in range(len(cells)):
        if not (choices[v].run or choices[v - 1].run or cells[v].due):
            continue
        stack[0] = _leaving(choices, v)
        depth = int(state[stack[0]] != _DONE)
        while depth > 0:
            event = stack[depth - 1]
            state[event] = _OPEN
            awaited = _awaited(cells, choices, links, state, event)
            if awaited == NONE:
                _time_event(_Schedule(cells, params, choices, links, times), event)
                state[event] = _DONE
                depth -= 1
            elif state[awaited] == _OPEN:
                return DEADLOCK
            else:
                stack[depth] = awaited
                depth += 1
        overrun += max(0, times[v].arrive - cells[v].latest_arrive, times[v].depart - cells[v].latest_depart)
    return overrun


@inlined
def _leaving(choices: Records, v: int) -> int:
    """The event that times the departure from a cell."""
    return 2 * v + 2 if choices[v].run else 2 * v + 1


@inlined
def _awaited(cells: Records, choices: Records, links: Records, state: Ints, event: int) -> int:
    """An event that this one depends on and that has no time yet."""
    v = event // 2
    first = second = third = NONE
    if event % 2:
        first = 2 * v
        if cells[v].crossover and links[links[v].target].source == v:
            second = 2 * links[v].target
    else:
        if choices[v - 1].run:
            first = 2 * v - 2
        elif links[v].source != NONE:
            first = 2 * links[v].source
        if links[v].ahead != NONE:
            third = _leaving(choices, links[v].ahead)
    if first != NONE and state[first] != _DONE:
        return first
    if second != NONE and state[second] != _DONE:
        return second
    return third if third != NONE and state[third] != _DONE else NONE


@inlined
def _ready_to_leave(plan: _Schedule, v: int, calls: bool) -> int:
    cells, params, _, links, times = plan
    time = max(cells[v].depart, times[v].arrive + cells[v].min_dwell * calls)
    return time if links[v].ahead == NONE else max(time, times[links[v].ahead].depart + params.headway)


@inlined
def _time_event(plan: _Schedule, event: int) -> None:
    cells, params, choices, links, times = plan
    v = event // 2
    cell, ahead, source = cells[v], links[v].ahead, links[v].source
    if event % 2:
        times[v].depart = _ready_to_leave(plan, v, True)
        if cell.crossover and links[links[v].target].source == v:
            times[v].depart = times[links[v].target].arrive
        return
    free = cell.arrive if choices[v - 1].run or cell.sidings or cell.set_out else params.now
    if ahead != NONE:
        free = max(free, times[ahead].arrive + params.headway, times[ahead].depart + params.clearance)
    if source != NONE:
        emptied = _ready_to_leave(plan, source, True)
        free = max(free, emptied, times[source].arrive + cells[source].turn_round)
    if not choices[v - 1].run:
        times[v].arrive = free
        return
    before, choice = cells[v - 1], choices[v - 1]
    allowed = before.depart
    if not before.departed:
        allowed = max(before.opens, before.depart + choice.hold, free - (cell.arrive - before.depart))
    leaves = max(allowed, _ready_to_leave(plan, v - 1, False))
    # A train that has to stand anyway opens its doors.
    choice.skip = choice.skip and choices[v - 2].run and leaves == times[v - 1].arrive
    times[v - 1].depart = leaves if choice.skip else max(leaves, times[v - 1].arrive + before.min_dwell)
    times[v].arrive = max(free, times[v - 1].depart + before.min_run)
