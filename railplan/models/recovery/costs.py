"""The solvers' objective. ``timing`` compiles it for the search; the MILP runs it as it is, and so needs no numba."""

from typing import Any

import numpy as np

from railplan.models.recovery.grid import Parameters
from railplan.models.recovery.problem import GAP_BREAKPOINTS_S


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


def objective(cells: Any, platforms: Any, params: Parameters, choices: Any, times: Any) -> float:
    """At each cell: wanting = left behind + rate x gap + put off; boarding = min(wanting, room)."""
    left, last_call = np.zeros(len(platforms)), np.zeros(len(platforms), np.int64)
    for p in range(len(platforms)):
        last_call[p] = platforms[p].opening
    cost = peak = load = 0.0
    for v in range(params.paths * params.stations):
        cell, p = cells[v], cells[v].platform
        if not cell.exists or cell.empty:
            continue
        load *= platforms[p].staying
        wanting, boarding = left[p], 0.0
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
                gap, last_call[p] = times[v].depart - last_call[p], times[v].depart
                cost += gap_cost(params, platforms[p].rate, gap, cell.usual_gap)
                wanting += platforms[p].rate * gap
                boarding = min(wanting, params.train_capacity - load)
        peak = peak if cell.departed else max(peak, wanting)
        left[p], load = wanting - boarding, load + boarding
        cost += params.waiting_cost * left[p] * cell.until_next
    for p in range(len(platforms)):
        cost += gap_cost(params, platforms[p].rate, platforms[p].closing - last_call[p], platforms[p].closing_gap)
    return cost + params.crowding_cost * peak
