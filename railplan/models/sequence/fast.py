"""The default solver: a lower bound, then a search that stops when it meets the bound or has spent its budget."""

from collections.abc import Callable

from railplan.models.corridor import impossible
from railplan.models.corridor.network import is_valid
from railplan.models.corridor.objectives import makespan
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, TrainTimes
from railplan.models.sequence.beam import Beam, beam_search
from railplan.models.sequence.bound import lower_bound
from railplan.models.sequence.flow_shop import FlowShop, blocks_with_ties, flow_shop_of, without_ties
from railplan.models.sequence.orders import Order, plan_of, timetable_of
from railplan.models.sequence.search import in_reference_order, search
from railplan.models.solving.arrays import NO_LIMIT
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings

OrderSearch = Callable[[CorridorProblem, FlowShop, int, Budget, int], Order | None]
"""Finds an order, given a problem, its flow shop, a lower bound, a budget and a seed."""

_DEFAULT_WORK_S = 6.0
_BOUND_SHARE = 0.2
_LEAST_BOUND_WORK_S = 0.2
_ONE_ORDER = "The search keeps one order along the whole line. The bound, and the exact method, let trains overtake."


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    deadline = Deadline(settings.time_limit)
    plan = searched(problem, settings, search, deadline)
    if plan.status == "unknown" and not deadline.passed():
        return _any_timetable(problem, settings, plan, deadline)
    if plan.status == "feasible" and problem.overtaking:
        return plan.model_copy(update={"explanation": (_ONE_ORDER,)})
    return explained(problem, plan, deadline)


def searched(
    problem: CorridorProblem, settings: SolveSettings, method: OrderSearch, deadline: Deadline
) -> CorridorPlan:
    """The method's plan, or the reference if that is valid and better, with a bound."""
    work_s, shop = settings.work_s(_DEFAULT_WORK_S), flow_shop_of(problem)
    bound = lower_bound(shop, problem.overtaking, max(_BOUND_SHARE * work_s, _LEAST_BOUND_WORK_S), deadline)
    if bound == NO_LIMIT:
        return CorridorPlan(status="infeasible")
    apart = shop if problem.overtaking else without_ties(shop)
    order = method(problem, apart, bound, Budget((1 - _BOUND_SHARE) * work_s, deadline), settings.seed)
    found = [timetable_of(problem, apart, order.classes, order.stops)] if order else []
    unsure = [problem.reference] if problem.reference else []
    if order and blocks_with_ties(shop).any():
        # The second that keeps trains apart is needed only where their names would put them in another order.
        unsure.append(timetable_of(problem, shop, order.classes, order.stops))
    found += [trains for trains in unsure if is_valid(problem, trains)]
    if not found:
        return CorridorPlan(status="unknown", bound=bound, cut_short=deadline.hit)
    return plan_of(min(found, key=makespan), bound, deadline)


def reference_closed_up(problem: CorridorProblem) -> tuple[TrainTimes, ...] | None:
    """The reference's trains closed up but not reordered, if that is possible."""
    shop = without_ties(flow_shop_of(problem))
    order = beam_search(shop, Beam(in_reference_order(problem, shop), 0), Budget(0, Deadline(None))).order
    return timetable_of(problem, shop, order.classes, order.stops) if order else None


def explained(problem: CorridorProblem, plan: CorridorPlan, deadline: Deadline) -> CorridorPlan:
    """Where there is no plan, say why."""
    if plan.status == "infeasible":
        return CorridorPlan(status="infeasible", explanation=tuple(impossible.explain_proved(problem, deadline)))
    if plan.status == "unknown" and (reasons := impossible.explain(problem)):
        return CorridorPlan(status="infeasible", explanation=tuple(reasons))
    return plan


def _any_timetable(
    problem: CorridorProblem, settings: SolveSettings, failed: CorridorPlan, deadline: Deadline
) -> CorridorPlan:
    """No order was found. The timetable model has the same rules, lets trains overtake, and can prove there is none."""
    from railplan.models.timetable.fast import solve as solve_timetable

    time_limit = settings.time_limit and max(deadline.left_s, 0.1)
    other_settings = settings.model_copy(update={"time_limit": time_limit})
    other = solve_timetable(problem.model_copy(update={"model": "timetable"}), other_settings)
    if not other.found:
        return other.model_copy(update={"bound": failed.bound if other.status == "unknown" else None})
    return plan_of(other.trains, round(failed.bound or 0), deadline).model_copy(update={"cut_short": other.cut_short})
