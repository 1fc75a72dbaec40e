"""The default solver: the search, and then HiGHS where the problem is small enough for it."""

from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem
from railplan.models.dispatch.search import search_plan
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings

_MOST_OPERATIONS_FOR_HIGHS = {"feasible": 60, "unknown": 400}
"""HiGHS finishes the proof of a tiny problem, and takes over a small one for which the search found nothing."""
_NODES_FOR_HIGHS = 5_000


def solve(problem: DispatchProblem, settings: SolveSettings) -> DispatchPlan:
    deadline = Deadline(settings.time_limit)
    plan = search_plan(problem, settings, deadline)
    if sum(map(len, problem.trains)) > _MOST_OPERATIONS_FOR_HIGHS.get(plan.status, -1) or deadline.passed():
        return plan
    from railplan.models.dispatch.exact import prove

    return prove(problem, plan, deadline, settings.seed, mip_max_nodes=_NODES_FOR_HIGHS)


def solve_first_found(problem: DispatchProblem, settings: SolveSettings) -> DispatchPlan:
    """The first valid plan that the search comes to."""
    return search_plan(problem, settings, Deadline(settings.time_limit), improve=False)
