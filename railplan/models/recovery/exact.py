"""The recovery problem as a MILP, for small cases. Each operating rule is one function."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from railplan.models.recovery import costs, exact_costs
from railplan.models.recovery.grid import CHOICE, TIMES
from railplan.models.recovery.history import grid_at_present
from railplan.models.recovery.milp import Milp, TooLarge, as_objects
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem
from railplan.models.recovery.workings import undisturbed, workings
from railplan.models.solving.budget import Budget, Deadline, solving_clock
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of
from railplan.notation.clock import clock

Rule = Callable[[Milp], None]

_TOLERANCE: dict[str, Any] = {"mip_feasibility_tolerance": 1e-7}
_BUILDING_SHARE = 0.1
_HANDOVERS = 8
"""Handing the model to HiGHS cannot be interrupted. It is done three times, which together take about this many times
as long as building it. So building gets a small share of the time limit, and the rest is set aside in proportion."""
_SETTLING_SHARE = 0.1
_TOO_LARGE = "The MILP found no plan in time. It suits small cases; the method `auto` is made for real ones."


def running_time(milp: Milp) -> None:
    model = milp.model
    for v in milp.used:
        if milp.cells[v].may_run:
            milp.after(model.arrive[v + 1], model.depart[v], milp.cells[v].min_run, model.run[v])


def held_at_platforms(milp: Milp) -> None:
    """No train takes longer over a section than planned, unless it is in it already."""
    model, cells = milp.model, milp.cells
    for v in milp.used:
        if cells[v].may_run and not cells[v].left:
            milp.after(model.depart[v], model.arrive[v + 1], cells[v].depart - cells[v + 1].arrive, model.run[v])


def nothing_early(milp: Milp) -> None:
    """No train arrives early; a unit that takes over a trip may. The variables' bounds forbid early departures."""
    for v in milp.used:
        cell = milp.cells[v]
        milp.after(milp.model.arrive[v], max(cell.arrive, cell.reached_from), 0, milp.arrives(v))


def dwell(milp: Milp) -> None:
    model = milp.model
    for v in milp.used:
        milp.require(model.depart[v] >= model.arrive[v] + milp.cells[v].min_dwell * (1 - model.skip[v]))


def skips_run_through(milp: Milp) -> None:
    model = milp.model
    for v in milp.used:
        if milp.cells[v].may_skip:
            milp.require(model.skip[v] <= model.through[v])
            milp.after(model.arrive[v], model.depart[v], 0, model.skip[v])


def closed_sections(milp: Milp) -> None:
    for v in milp.used:
        milp.after(milp.model.depart[v], milp.cells[v].opens, 0, milp.model.run[v])


def headway(milp: Milp) -> None:
    for event in ("arrive", "depart"):
        _keep_apart(milp, event, event, milp.params.headway)


def one_train_at_a_platform(milp: Milp) -> None:
    _keep_apart(milp, "depart", "arrive", milp.params.clearance)


def _keep_apart(milp: Milp, first: str, second: str, limit: int) -> None:
    """Keep the ``second`` event of each train that long after the ``first`` event of those before it.

    ``latest`` passes a train's time on across unused paths, which avoids a row for every two paths. Only from the
    first trip that is planned closer than the limit onwards does each path have a row of its own.
    """
    cells, earlier, later = milp.cells, getattr(milp.model, first), getattr(milp.model, second)
    for queue in milp.queues.values():
        never, latest = min(later[v].lb for v in queue) - limit, list[Any]()
        for place, v in enumerate(queue):
            planned = (getattr(cells[v], second) - getattr(cells[u], first) for u in queue[:place])
            gaps = [costs.least_gap(cells[u], cells[v], limit, gap) for u, gap in zip(queue, planned, strict=False)]
            tight = next((number for number, gap in enumerate(gaps) if gap < limit), place)
            if tight:
                milp.after(later[v], latest[tight - 1], limit, milp.visits(v))
            for u, gap in zip(queue[tight:place], gaps[tight:], strict=True):
                milp.after(later[v], earlier[u], gap, milp.visits(u) + milp.visits(v) - 1)
            latest.append(milp.variable(never, max(earlier[v].ub, latest[-1].ub if latest else never)))
            milp.after(latest[-1], earlier[v], 0, milp.visits(v))
            if place:
                milp.require(latest[-1] >= latest[-2])


def every_run_has_a_unit(milp: Milp) -> None:
    """Units are conserved at each cell: arriving + stayed + taken over = leaving + staying + handed on <= 1."""
    given, taken = defaultdict(list), defaultdict(list)
    for u, v in _handovers(milp):
        handed = milp.variable(0, 1, binary=True)
        given[u].append(handed)
        taken[v].append(handed)
        _turn_round(milp, u, v, handed)
    for v, cell in enumerate(milp.cells):
        if cell.due:
            milp.require(sum(taken[v], milp.variable(0, 0)) == 1)
        elif cell.standing and given[v]:
            milp.require(sum(given[v]) <= 1)
    for queue in milp.queues.values():
        stayed: Any = 0
        for v in queue:
            cell = milp.cells[v]
            stays = milp.variable(0, v != queue[-1] and not (cell.empty and not cell.may_run) and not cell.crossed)
            stabled = milp.variable(0, cell.sidings and not cell.stranded)
            comes, goes = sum(taken[v]) + int(cell.set_out), sum(given[v]) + stabled
            present = milp.model.run[v] + stays + goes
            milp.require(stayed + milp.arrives(v) + comes == present, present <= 1)
            milp.require(comes <= milp.starts(v), goes <= milp.ends(v))
            stayed = stays


def _handovers(milp: Milp) -> list[tuple[int, int]]:
    """The pairs of an end and a start that one unit could join, by the crossover or by the sidings."""
    cells, stations = milp.cells, defaultdict(list)
    for v, cell in enumerate(cells):
        if cell.sidings or cell.crossover:
            stations[milp.grid.station_of(v)].append(v)
    pairs = []
    for listed in stations.values():
        ends = [u for u in listed if cells[u].standing or (cells[u - 1].may_run and not cells[u].must_run)]
        starts = [v for v in listed if cells[v].due or (cells[v].may_run and not cells[v - 1].must_run)]
        pairs += [(u, v) for u in ends for v in starts if u != v and _may_hand_over(cells, u, v)]
    return pairs


def _may_hand_over(cells: list[Any], u: int, v: int) -> bool:
    end, start = cells[u], cells[v]
    if end.stranded or start.set_out or end.arrive + costs.least_turn(cells, u, v) > start.latest_arrive:
        return False
    return bool(end.sidings or end.platform != start.platform)


def _turn_round(milp: Milp, u: int, v: int, handed: Any) -> None:
    """Without sidings, a unit keeps the one platform until it crosses to the other."""
    model = milp.model
    milp.after(model.arrive[v], model.arrive[u], costs.least_turn(milp.cells, u, v), handed)
    milp.after(model.arrive[v], model.depart[u], 0, handed)
    if milp.cells[u].crossover:
        milp.after(model.depart[u], model.arrive[v], 0, handed)
        milp.after(model.arrive[v], milp.cells[u].crosses_from, 0, handed)


RULES: tuple[Rule, ...] = (
    running_time,
    held_at_platforms,
    nothing_early,
    dwell,
    skips_run_through,
    closed_sections,
    headway,
    one_train_at_a_platform,
    every_run_has_a_unit,
)


def solve(problem: RecoveryProblem, settings: SolveSettings) -> RecoveryPlan:
    """Passengers' simulated time is not linear. For that objective the MILP lowers the linear one, which proves
    nothing, and its plan is returned only if it is better than the controller's rule."""
    if plan := undisturbed(problem):
        return plan
    deadline = Deadline(settings.time_limit)
    if problem.objective == "linear":
        return _solve_linear(problem, settings, deadline)
    from railplan.models.recovery.search import Annealer  # Starting numba takes a second or two.

    search = Annealer(problem, settings.seed, Budget(0, deadline))
    search.begin_with_known_plans()
    linear = _solve_linear(problem, settings, deadline)
    if (best := search.best_with(linear.runs)) is None:
        return (
            RecoveryPlan(status="unknown", cut_short=linear.cut_short, explanation=linear.explanation)
            if linear.found
            else linear
        )
    plan = search.plan_of(best)
    said = () if linear.found else (_TOO_LARGE, "This is the plan that it had to beat.")
    return plan.model_copy(update={"cut_short": linear.cut_short, "explanation": (*said, *plan.explanation)})


def _solve_linear(problem: RecoveryProblem, settings: SolveSettings, deadline: Deadline) -> RecoveryPlan:
    started, limited = solving_clock.now(), settings.time_limit is not None
    try:
        milp = Milp(grid_at_present(problem), Deadline(_BUILDING_SHARE * deadline.left_s if limited else None))
        for add in (*RULES, exact_costs.operating_costs, exact_costs.passenger_costs):
            add(milp)
    except TooLarge:
        return RecoveryPlan(status="unknown", cut_short=True, explanation=(_TOO_LARGE,))
    milp.model.objective = pyo.Objective(expr=sum(milp.costs))
    # The first handover is counted within the time that HiGHS is given.
    set_aside_s = (solving_clock.now() - started) * _HANDOVERS * 2 / 3
    searching = Deadline((1 - _SETTLING_SHARE) * deadline.left_s - set_aside_s if limited else None)
    outcome = solve_model(milp.model, searching, seed=settings.seed, **_TOLERANCE)
    if outcome.infeasible:
        from railplan.models.recovery.search import why_no_plan

        restored = clock(problem.span[1])
        reason = f"No plan restores the planned timetable by {restored} within the greatest delay."
        return RecoveryPlan(status="infeasible", explanation=(reason, *why_no_plan(problem, settings, deadline)[1:]))
    if not outcome.found or not _settle_times(milp, deadline):
        return RecoveryPlan(status="unknown", cut_short=outcome.cut_short, explanation=(_TOO_LARGE,))
    solution = _solution(milp)
    runs = workings(milp.grid, *solution)
    # Short of the optimum, the MILP's cost variables may have slack, so its own objective can be too high.
    priced = costs.linear_objective(milp.cells, milp.platforms, milp.params, *map(as_objects, solution))
    objective = round(float(priced), 6)
    bound = min(max(outcome.bound or 0.0, 0.0), objective)
    status = status_of(objective, bound)
    return RecoveryPlan(status=status, objective=objective, bound=bound, cut_short=outcome.cut_short, runs=runs)


def _settle_times(milp: Milp, deadline: Deadline) -> bool:
    """Fix the decisions and find the best whole-second times. Then keep the departures and make the rest earliest."""
    model = milp.model
    for decision in (*model.run.values(), *model.skip.values()):
        decision.fix(round(decision.value or 0))
    times = [*model.arrive.values(), *model.depart.values()]
    for time in times:
        time.domain = pyo.Integers
    if not solve_model(model, deadline, **_TOLERANCE).found:
        return False
    for v in milp.used:
        if model.run[v].value:
            model.depart[v].fix(round(model.depart[v].value))
    model.objective.set_value(sum(time - time.lb for time in times))
    solve_model(model, deadline, **_TOLERANCE)
    return True


def _solution(milp: Milp) -> tuple[Any, Any]:
    choices, times = np.zeros(len(milp.cells), CHOICE), np.zeros(len(milp.cells), TIMES)
    for records, names in ((choices, ("run", "skip")), (times, ("arrive", "depart"))):
        for name in names:
            variables = getattr(milp.model, name)
            values = [variables[v].lb if variables[v].value is None else variables[v].value for v in milp.used]
            records[name][milp.used] = np.round(values)
    return choices, times
