"""Kernels that turn linked choices into the earliest times that keep the rules, and price them.

Each slot has two events. Event ``2v`` is the arrival at slot ``v``, together with the departure that leads to it,
since a train is held at a platform until the next one will be free. Event ``2v + 1`` is the end of a run at ``v``.
"""

import numpy as np

from railplan.models.recovery.paths import GAP_KNOTS_S
from railplan.models.recovery.slots import NONE, Records, Rules
from railplan.models.solving.kernels import inlined, kernel

DEADLOCK = -1

_OPEN, _DONE = 1, 2


@kernel
def schedule(slots: Records, rules: Rules, choices: Records, links: Records, times: Records) -> int:
    """Time every event after those that it waits for. Returns the seconds by which limits on lateness are broken."""
    state = np.zeros(2 * len(slots), np.int64)
    stack = np.zeros(2 * len(slots), np.int64)
    overrun = 0
    for v in range(len(slots)):
        if slots[v].standing or slots[v].departed:
            times[v].arrive, times[v].depart, state[2 * v] = slots[v].arrive, slots[v].depart, _DONE
    for v in range(len(slots)):
        if not (choices[v].run or choices[v - 1].run or slots[v].due):
            continue
        stack[0] = _leaving(choices, v)
        depth = int(state[stack[0]] != _DONE)
        while depth > 0:
            event = stack[depth - 1]
            state[event] = _OPEN
            awaited = _awaited(slots, choices, links, state, event)
            if awaited == NONE:
                _time_event(slots, rules, choices, links, times, event)
                state[event] = _DONE
                depth -= 1
            elif state[awaited] == _OPEN:
                return DEADLOCK
            else:
                stack[depth] = awaited
                depth += 1
        overrun += max(0, times[v].arrive - slots[v].latest_arrive, times[v].depart - slots[v].latest_depart)
    return overrun


@inlined
def _leaving(choices: Records, v: int) -> int:
    """The event that times the departure from a slot."""
    return 2 * v + 2 if choices[v].run else 2 * v + 1


@inlined
def _awaited(slots: Records, choices: Records, links: Records, state: Records, event: int) -> int:
    """An event that this one depends on and that has no time yet."""
    v = event // 2
    first = second = third = NONE
    if event % 2:
        first = 2 * v
        if slots[v].crossover and links[links[v].target].source == v:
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
def _ready_to_leave(slots: Records, rules: Rules, links: Records, times: Records, v: int, calls: bool) -> int:
    time = max(slots[v].depart, times[v].arrive + slots[v].min_dwell * calls)
    return time if links[v].ahead == NONE else max(time, times[links[v].ahead].depart + rules.headway)


@inlined
def _time_event(slots: Records, rules: Rules, choices: Records, links: Records, times: Records, event: int) -> None:
    v = event // 2
    slot, ahead, source = slots[v], links[v].ahead, links[v].source
    if event % 2:
        times[v].depart = _ready_to_leave(slots, rules, links, times, v, True)
        if slot.crossover and links[links[v].target].source == v:
            times[v].depart = times[links[v].target].arrive
        return
    free = slot.arrive if choices[v - 1].run or slot.sidings or slot.set_out else rules.now
    if ahead != NONE:
        free = max(free, times[ahead].arrive + rules.headway, times[ahead].depart + rules.clearance)
    if source != NONE:
        emptied = _ready_to_leave(slots, rules, links, times, source, True)
        free = max(free, emptied, times[source].arrive + slots[source].turn_round)
    if not choices[v - 1].run:
        times[v].arrive = free
        return
    before, choice = slots[v - 1], choices[v - 1]
    allowed = before.depart
    if not before.departed:
        allowed = max(before.opens, before.depart + choice.hold, free - (slot.arrive - before.depart))
    leaves = max(allowed, _ready_to_leave(slots, rules, links, times, v - 1, False))
    # A train that has to stand anyway opens its doors.
    choice.skip = choice.skip and choices[v - 2].run and leaves == times[v - 1].arrive
    times[v - 1].depart = leaves if choice.skip else max(leaves, times[v - 1].arrive + before.min_dwell)
    times[v].arrive = max(free, times[v - 1].depart + before.min_run)


@inlined
def _gap_cost(rules: Rules, rate: float, gap: int, usual: int) -> float:
    """Passengers who come at a steady rate lose ``gap (gap - usual) / 2`` each, for each one a second."""
    excess = gap - usual
    if excess <= 0:
        return 0.0
    square = 0
    for knot in range(len(GAP_KNOTS_S) - 1):
        low, high = GAP_KNOTS_S[knot], GAP_KNOTS_S[knot + 1]
        square = max(square, (low + high) * excess - low * high)
    too_long = max(0, gap - max(usual, rules.max_headway))
    return rules.waiting_cost * rate * (usual * excess + square) / 2 + rules.long_gap_cost * too_long


@kernel
def price(slots: Records, platforms: Records, rules: Rules, choices: Records, times: Records) -> float:
    """The objective. At each slot: wanting = left behind + rate x gap + put off; boarding = min(wanting, room)."""
    left, last_call = np.zeros(len(platforms)), np.zeros(len(platforms), np.int64)
    for p in range(len(platforms)):
        last_call[p] = platforms[p].opening
    cost = peak = load = 0.0
    for v in range(rules.paths * rules.stations):
        slot, p = slots[v], slots[v].platform
        if not slot.exists or slot.empty:
            continue
        load *= platforms[p].staying
        wanting, boarding = left[p], 0.0
        if not choices[v].run:
            cost += slot.cancel_cost
            wanting, load = wanting + load, 0.0
        else:
            late = times[v].depart - slot.depart
            cost += rules.delay_cost * late + slot.skip_cost * choices[v].skip
            if choices[v - 1].run:
                cost += slot.riding_cost * max(0, late - (times[v - 1].depart - slots[v - 1].depart))
            else:
                cost += slot.riding_cost * late + slot.start_cost
            if slot.calls and not choices[v].skip:
                gap, last_call[p] = times[v].depart - last_call[p], times[v].depart
                cost += _gap_cost(rules, platforms[p].rate, gap, slot.usual_gap)
                wanting += platforms[p].rate * gap
                boarding = min(wanting, rules.train_capacity - load)
        peak = peak if slot.departed else max(peak, wanting)
        left[p], load = wanting - boarding, load + boarding
        cost += rules.waiting_cost * left[p] * slot.until_next
    for p in range(len(platforms)):
        cost += _gap_cost(rules, platforms[p].rate, platforms[p].closing - last_call[p], platforms[p].closing_gap)
    return cost + rules.crowding_cost * peak
