"""The default solver: the search, and then HiGHS where the problem is small enough for it."""

from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.solving.settings import SolveSettings
from railplan.models.timetable.search import search_plan

_MOST_ORDERS_FOR_HIGHS = {"feasible": 40, "unknown": 3_000}
"""HiGHS finishes the proof of a tiny problem, and takes over a modest one for which the search found nothing."""
_NODES_FOR_HIGHS = 5_000


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    plan, deadline = search_plan(problem, settings)
    orders = len(problem.trains) * (len(problem.trains) - 1) // 2 * len(problem.blocks)
    if orders > _MOST_ORDERS_FOR_HIGHS.get(plan.status, -1) or deadline.passed():
        return plan
    from railplan.models.timetable.exact import prove

    return prove(problem, plan, deadline, settings.seed, mip_max_nodes=_NODES_FOR_HIGHS)


def solve_first_station(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    """The best timetable found in which each train prays at the first room that it reaches inside the window."""
    return search_plan(problem, settings, first_station=True)[0]
