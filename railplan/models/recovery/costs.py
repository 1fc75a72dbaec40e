"""What both solvers work out: the least gaps between trains, and the linear objective.

``timing`` compiles these for the search. The MILP runs them as they are, and so needs no numba.
"""

from typing import Any

from railplan.models.recovery.grid import Parameters
from railplan.models.recovery.problem import GAP_BREAKPOINTS_S


def least_gap(ahead: Any, behind: Any, limit: int, planned: int) -> int:
    """Two trips that the timetable has closer than the limit keep their own gap."""
    return min(limit, planned) if ahead.trip and behind.trip else limit


def least_turn(cells: Any, end: int, start: int) -> int:
    return cells[start].quick_turn if cells[start].quick_from == end else cells[end].turn_round


def gap_cost(params: Parameters, rate: float, gap: int, usual: int) -> float:
    """A gap longer than usual adds ``rate * gap * (gap - usual) / 2`` of waiting, here made piecewise linear."""
    excess = gap - usual
    if excess <= 0:
        return 0.0
    square = 0
    for piece in range(len(GAP_BREAKPOINTS_S) - 1):
        low, high = GAP_BREAKPOINTS_S[piece], GAP_BREAKPOINTS_S[piece + 1]
        square = max(square, (low + high) * excess - low * high)
    too_long = max(0, gap - max(usual, params.max_headway))
    return params.waiting_cost * rate * (usual * excess + square) / 2 + params.long_gap_cost * too_long


def linear_objective(cells: Any, platforms: Any, params: Parameters, choices: Any, times: Any) -> float:
    """At each cell: wanting = left behind + rate x gap + put off; boarding = min(wanting, room)."""
    for p in range(len(platforms)):
        platforms[p].last_call, platforms[p].waiting = platforms[p].opening, 0.0
    cost = peak = load = 0.0
    for v in range(params.paths * params.width):
        cell, platform = cells[v], platforms[cells[v].platform]
        if not cell.exists or cell.empty:
            continue
        load *= platform.staying
        wanting, boarding = platform.waiting, 0.0
        if not choices[v].run:
            cost += cell.cancel_cost
            wanting, load = wanting + load, 0.0
        else:
            late = times[v].depart - cell.depart
            cost += params.delay_cost * late + cell.skip_cost * choices[v].skip
            if choices[v - 1].run:
                cost += cell.riding_cost * max(0, late - (times[v - 1].depart - cells[v - 1].depart))
            else:
                cost += cell.riding_cost * late + cell.start_cost
            if cell.calls and not choices[v].skip:
                gap, platform.last_call = times[v].depart - platform.last_call, times[v].depart
                cost += gap_cost(params, platform.rate, gap, cell.usual_gap)
                wanting += platform.rate * gap
                boarding = min(wanting, params.train_capacity - load)
        peak = peak if cell.departed else max(peak, wanting)
        platform.waiting, load = wanting - boarding, load + boarding
        cost += params.waiting_cost * platform.waiting * cell.until_next
    for p in range(len(platforms)):
        platform = platforms[p]
        cost += gap_cost(params, platform.rate, platform.closing - platform.last_call, platform.closing_gap)
    return cost + params.crowding_cost * peak
