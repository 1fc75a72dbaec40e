"""The way into the search. A plan to start from is input, so it is checked here before the search sees it."""

from railplan.errors import BadInput
from railplan.models.recovery import checker, search
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem
from railplan.models.solving.settings import SolveSettings


def solve(problem: RecoveryProblem, settings: SolveSettings) -> RecoveryPlan:
    given = RecoveryPlan(status="feasible", runs=problem.start_from)
    is_used = given.runs and problem.disruption and problem.running_order()
    if is_used and (faults := checker.check(problem, given).faults):
        raise BadInput("\n".join(["start_from is not a valid plan for this problem:", *faults[:10]]))
    return search.solve(problem, settings)
