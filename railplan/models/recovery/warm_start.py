"""The way into the solvers. A plan to start from and a plan in force are input, so they are checked here first."""

from railplan.errors import BadInput
from railplan.models.recovery import checker
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem
from railplan.models.solving.settings import SolveSettings


def by_search(problem: RecoveryProblem, settings: SolveSettings) -> RecoveryPlan:
    from railplan.models.recovery import search

    require_sound_past(problem)
    given = RecoveryPlan(status="feasible", runs=problem.start_from)
    is_used = given.runs and problem.disruption and problem.running_order()
    if is_used and (faults := checker.check(problem, given).faults):
        raise BadInput("\n".join(["start_from is not a valid plan for this problem:", *faults[:10]]))
    return search.solve(problem, settings)


def by_rule(problem: RecoveryProblem, settings: SolveSettings) -> RecoveryPlan:
    from railplan.models.recovery import search

    require_sound_past(problem)
    return search.by_rule(problem, settings)


def by_milp(problem: RecoveryProblem, settings: SolveSettings) -> RecoveryPlan:
    from railplan.models.recovery import exact

    require_sound_past(problem)
    return exact.solve(problem, settings)


def require_sound_past(problem: RecoveryProblem) -> None:
    if problem.in_force and (faults := checker.faults_in_force(problem)):
        raise BadInput("\n".join(["The plan in force cannot have been followed until then:", *faults[:10]]))
