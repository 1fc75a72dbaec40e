"""The objective of the recovery MILP: the cost of the measures taken, and the passenger equations."""

from itertools import pairwise
from typing import Any

from railplan.models.recovery.milp import Milp
from railplan.models.recovery.problem import GAP_BREAKPOINTS_S


def operating_costs(milp: Milp) -> None:
    model = milp.model
    for v in milp.used:
        cell = milp.cells[v]
        if cell.empty:
            continue
        milp.costs.append(cell.cancel_cost * (1 - model.run[v]))
        if not cell.may_run:
            continue
        late = milp.variable(0, cell.latest_depart - cell.depart)
        milp.after(late, model.depart[v], -cell.depart, model.run[v])
        lost, before = milp.variable(0, late.ub), milp.cells[v - 1]
        milp.require(lost >= late - late.ub * model.through[v])
        if before.may_run:
            milp.require(lost >= late - (model.depart[v - 1] - before.depart) - late.ub * (1 - model.through[v]))
        milp.costs.append(
            milp.params.delay_cost * late
            + cell.riding_cost * lost
            + cell.start_cost * milp.starts(v)
            + cell.skip_cost * model.skip[v]
        )


def passenger_costs(milp: Milp) -> None:
    queues = {p: [v for v in queue if not milp.cells[v].empty] for p, queue in sorted(milp.queues.items())}
    peak = milp.variable(0, sum(_most_passengers(milp, p) for p in queues))
    milp.costs.append(milp.params.crowding_cost * peak)
    loads: dict[int, Any] = {}
    for number, queue in queues.items():
        platform = milp.platforms[number]
        direction_starts = number - number % milp.params.stations
        most = sum(_most_passengers(milp, p) for p in range(direction_starts, number + 1))
        last_call, left = milp.variable(platform.opening, platform.opening), 0
        for v in queue:
            cell = milp.cells[v]
            calls = milp.model.run[v] - milp.model.skip[v] if cell.calls else 0 * milp.model.run[v]
            gap, last_call = _gap_between_calls(milp, v, calls, last_call)
            _charge_gap(milp, gap, last_call.ub - platform.opening, cell.usual_gap, platform.rate)
            staying = platform.staying * loads.get(v - 1, 0) if milp.cells[v - 1].may_run else 0
            put_off = _put_off(milp, v, staying)
            wanting = left + platform.rate * gap + put_off
            left, loads[v] = _boarding(milp, calls, wanting, staying - put_off, most)
            if not cell.departed:
                milp.require(peak >= wanting)
            milp.costs.append(milp.params.waiting_cost * cell.until_next * left)
        longest = platform.closing - platform.opening
        _charge_gap(milp, platform.closing - last_call, longest, platform.closing_gap, platform.rate)


def _most_passengers(milp: Milp, number: int) -> float:
    platform = milp.platforms[number]
    return platform.rate * (platform.closing - platform.opening)


def _gap_between_calls(milp: Milp, v: int, calls: Any, before: Any) -> tuple[Any, Any]:
    """The time of the last call is this departure if the train calls, and otherwise stays as it was."""
    depart = milp.model.depart[v]
    last_call = milp.variable(min(before.lb, depart.lb), max(before.ub, depart.ub))
    milp.after(last_call, depart, 0, calls)
    milp.after(depart, last_call, 0, calls)
    milp.after(before, last_call, 0, 1 - calls)
    milp.require(last_call >= before)
    return last_call - before, last_call


def _charge_gap(milp: Milp, gap: Any, longest: int, usual: int, rate: float) -> None:
    """Charge the waiting that a gap longer than usual adds. The square of the excess is piecewise linear."""
    params = milp.params
    excess, square = milp.variable(0, longest), milp.variable(0, 2 * GAP_BREAKPOINTS_S[-1] * longest / 60)
    too_long = milp.variable(0, longest)
    milp.require(excess >= gap - usual, too_long >= gap - max(usual, params.max_headway))
    for low, high in pairwise(GAP_BREAKPOINTS_S):
        if low <= longest:
            # In minutes x seconds, to keep the coefficients near each other.
            milp.require(square >= ((low + high) * excess - low * high) / 60)
    milp.costs.append(params.waiting_cost * rate * (usual * excess + 60 * square) / 2 + params.long_gap_cost * too_long)


def _put_off(milp: Milp, v: int, staying: Any) -> Any:
    """Everyone who would have stayed on board, if the train goes no further."""
    capacity, run = milp.params.train_capacity, milp.model.run[v]
    put_off = milp.variable(0, capacity)
    milp.require(put_off <= staying, put_off <= capacity * (1 - run), put_off >= staying - capacity * run)
    return put_off


def _boarding(milp: Milp, calls: Any, wanting: Any, on_board: Any, most: float) -> tuple[Any, Any]:
    """Boarding = min(wanting, room): a train that calls either leaves nobody behind or leaves full."""
    capacity = milp.params.train_capacity
    left, load = milp.variable(0, most), milp.variable(0, min(capacity, most))
    full = milp.variable(0, most > capacity, binary=True)
    boarding = load - on_board
    milp.require(left == wanting - boarding, boarding >= 0, boarding <= min(capacity, most) * calls)
    milp.require(left <= most * (1 - calls + full), load >= capacity * full)
    return left, load
