"""The default solver: a lower bound, then a search that stops when it meets the bound or has spent its budget."""

from collections.abc import Callable

from railplan.models import registry as models
from railplan.models.corridor import checker, impossible
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.sequence.beam import Beam, sweep
from railplan.models.sequence.bound import lower_bound
from railplan.models.sequence.fleet import Fleet, dead_heat_blocks, fleet_of, without_dead_heats
from railplan.models.sequence.orders import Order, last_arrival, plan_of, timetable_of
from railplan.models.sequence.search import in_reference_order, search
from railplan.models.sequence.work import Budget
from railplan.models.solving.arrays import NO_LIMIT
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings

Search = Callable[[CorridorProblem, Fleet, int, Budget, int], Order | None]
"""From a problem, its fleet, a lower bound, a budget and a seed."""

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


def searched(problem: CorridorProblem, settings: SolveSettings, method: Search, deadline: Deadline) -> CorridorPlan:
    """The method's plan, or the reference if that is valid and better, with a bound."""
    work_s, fleet = settings.work_s(_DEFAULT_WORK_S), fleet_of(problem)
    bound = lower_bound(fleet, problem.overtaking, max(_BOUND_SHARE * work_s, _LEAST_BOUND_WORK_S), deadline)
    if bound == NO_LIMIT:
        return CorridorPlan(status="infeasible")
    apart = fleet if problem.overtaking else without_dead_heats(fleet)
    order = method(problem, apart, bound, Budget((1 - _BOUND_SHARE) * work_s, deadline), settings.seed)
    found = [timetable_of(problem, apart, order.classes, order.stops)] if order else []
    unsure = [problem.reference] if problem.reference else []
    if order and dead_heat_blocks(fleet).any():
        # The second that keeps trains apart is needed only where their names would put them in another order.
        unsure.append(timetable_of(problem, fleet, order.classes, order.stops))
    found += [trains for trains in unsure if not checker.broken_rules(problem, trains)]
    if not found:
        return CorridorPlan(status="unknown", bound=bound, cut_short=deadline.hit)
    return plan_of(min(found, key=last_arrival), bound, deadline)


def last_arrival_in_reference_order(problem: CorridorProblem) -> int | None:
    """With the trains closed up but not reordered, if that is possible."""
    fleet = without_dead_heats(fleet_of(problem))
    order = sweep(fleet, Beam(in_reference_order(problem, fleet), 0), Budget(0, Deadline(None))).order
    return order.last_arrival if order else None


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
    """No order was found. The timetable model has the same rules, lets trains overtake, and can prove a dead end."""
    time_limit = settings.time_limit and max(deadline.left_s, 0.1)
    other_settings = settings.model_copy(update={"time_limit": time_limit})
    other = models.solve(problem.model_copy(update={"model": "timetable"}), other_settings)
    if not other.found:
        return other.model_copy(update={"bound": failed.bound if other.status == "unknown" else None, "method": None})
    return plan_of(other.trains, round(failed.bound or 0), deadline).model_copy(update={"cut_short": other.cut_short})
