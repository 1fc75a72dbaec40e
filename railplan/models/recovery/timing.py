"""Compiled code that turns linked choices into the earliest times that keep the operating rules.

A cell's arrival is timed together with the departure that leads to it, since a train is held at a platform until the
next one will be free. Only stale cells are timed, and a time that moves makes stale those that depend on it. The order
of the cells is an order of dependence except where units turn, so a few sweeps settle them all.
"""

from typing import NamedTuple

from railplan.models.recovery import costs
from railplan.models.recovery.grid import NONE, Parameters
from railplan.models.solving.arrays import Flags, Records
from railplan.models.solving.kernels import inlined, inner

HOPELESS = -1

inlined(costs.least_gap)
inlined(costs.least_turn)


class Draft(NamedTuple):
    """A plan in the making: a record of each kind for each cell."""

    choices: Records
    links: Records
    times: Records


@inner
def mark_changes(before: Draft, draft: Draft, stale: Flags) -> None:
    """Give a draft the times of the one before it, and mark the cells whose choices or links differ.

    ``stale`` has three places more than there are cells, so that marking ``NONE`` or past the last cell is harmless.
    """
    for v in range(len(stale)):
        stale[v] = False
    for v in range(len(draft.choices)):
        was, choice, old, new = before.choices[v], draft.choices[v], before.links[v], draft.links[v]
        draft.times[v] = before.times[v]
        same = (was.hold == choice.hold) & (was.run == choice.run) & (was.skip == choice.skip)
        if not same & (old.ahead == new.ahead) & (old.source == new.source) & (old.target == new.target):
            stale[v] = stale[v + 1] = stale[v + 2] = stale[new.target] = True


@inner
def schedule(cells: Records, params: Parameters, draft: Draft, stale: Flags, tolerance: int) -> int:
    """Time the stale cells. Returns the seconds by which limits on lateness are broken.

    Returns HOPELESS if a limit is broken by more than the tolerance, or if trains wait for each other in a circle.
    """
    choices, links, times = draft
    for _ in range(2 * params.paths + 4):
        settled = True
        for v in range(len(cells)):
            if not stale[v]:
                continue
            stale[v] = False
            if not (choices[v].run or choices[v - 1].run or cells[v].due):
                continue
            arrive, depart, left = times[v].arrive, times[v].depart, times[v - 1].depart
            _time_cell(cells, params, draft, v)
            if times[v].arrive > cells[v].latest_arrive + tolerance:
                return HOPELESS
            if times[v].arrive != arrive:
                stale[v + 1] = stale[links[v].behind] = stale[links[v].target] = stale[links[v].source] = True
                settled = settled and links[v].target == NONE and links[v].source == NONE
            for u, moved in ((v - 1, times[v - 1].depart != left), (v, times[v].depart != depart)):
                behind = links[u].behind
                if moved and behind != NONE:
                    stale[behind] = stale[behind + 1] = stale[links[behind].target] = True
                    settled = settled and links[behind].target == NONE
        if settled:
            return _overrun(cells, draft)
    return HOPELESS


@inlined
def _overrun(cells: Records, draft: Draft) -> int:
    """Also withdraws each skip at which the train stands after all."""
    choices, _, times = draft
    overrun = 0
    for v in range(len(cells)):
        if choices[v].run | choices[v - 1].run | cells[v].due:
            overrun += max(0, times[v].arrive - cells[v].latest_arrive, times[v].depart - cells[v].latest_depart)
        if choices[v].skip:
            choices[v].skip = choices[v].run and choices[v - 1].run and times[v].arrive == times[v].depart
    return overrun


@inlined
def _ready_to_leave(cells: Records, params: Parameters, draft: Draft, v: int, dwell: int) -> int:
    cell, ahead = cells[v], draft.links[v].ahead
    time = max(cell.depart, draft.times[v].arrive + dwell)
    if ahead == NONE:
        return time
    headway = costs.least_gap(cells[ahead], cell, params.headway, cell.depart - cells[ahead].depart)
    return max(time, draft.times[ahead].depart + headway)


@inlined
def _time_cell(cells: Records, params: Parameters, draft: Draft, v: int) -> None:
    choices, links, times = draft
    cell = cells[v]
    if cell.departed:
        times[v].arrive = cell.arrive
        if choices[v - 1].run:
            times[v - 1].depart = cells[v - 1].depart
    elif not choices[v - 1].run:
        times[v].arrive = _platform_free(cells, params, draft, v)
    else:
        before, choice, free = cells[v - 1], choices[v - 1], _platform_free(cells, params, draft, v)
        allowed = before.opens
        if not before.left:
            allowed = max(allowed, before.depart + choice.hold, free - (cell.arrive - before.depart))
        leaves = max(allowed, _ready_to_leave(cells, params, draft, v - 1, 0))
        # A train that has to stand anyway opens its doors.
        skips = choice.skip and choices[v - 2].run and leaves == times[v - 1].arrive
        times[v - 1].depart = leaves if skips else max(leaves, times[v - 1].arrive + before.min_dwell)
        times[v].arrive = max(free, times[v - 1].depart + before.min_run, cell.reached_from)
    if not choices[v].run:
        times[v].depart = _ready_to_leave(cells, params, draft, v, cell.min_dwell)
        if cell.crossover and links[v].target != NONE and links[links[v].target].source == v:
            times[v].depart = times[links[v].target].arrive


@inlined
def _platform_free(cells: Records, params: Parameters, draft: Draft, v: int) -> int:
    """The earliest arrival that the timetable, the train ahead and the unit's last run allow."""
    choices, links, times = draft
    cell, ahead, source = cells[v], links[v].ahead, links[v].source
    free = cell.arrive if choices[v - 1].run or cell.sidings or cell.set_out else params.now
    if ahead != NONE:
        headway = costs.least_gap(cells[ahead], cell, params.headway, cell.arrive - cells[ahead].arrive)
        clearance = costs.least_gap(cells[ahead], cell, params.clearance, cell.arrive - cells[ahead].depart)
        free = max(free, times[ahead].arrive + headway, times[ahead].depart + clearance)
    if source != NONE:
        emptied = _ready_to_leave(cells, params, draft, source, cells[source].min_dwell)
        turned = times[source].arrive + costs.least_turn(cells, source, v)
        free = max(free, emptied, turned, cells[source].crosses_from)
    return free
