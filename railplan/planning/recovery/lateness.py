"""The limits on lateness. Those that the user has not set give way where keeping them would only harm passengers."""

from collections.abc import Iterator
from typing import NamedTuple

from railplan.errors import BadInput
from railplan.models.files import validated
from railplan.models.recovery.problem import InForce, RecoveryProblem
from railplan.models.solving.settings import SolveSettings
from railplan.planning.recovery.line import MetroLine
from railplan.planning.recovery.problem import Posed, pose
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.workspace import Workspace

_LIMITS_IN_WORDS = {"max_delay": "greatest delay", "recovery": "recovery time"}
_LEAST_STEP_S, _STEPS = 1800, 3
_CLEARLY_LESS = 0.9


class Revision(NamedTuple):
    """A published plan that has been followed until now, when its disruption turns out to end at another time."""

    version_id: str
    problem: RecoveryProblem
    in_force: InForce


def attainable(
    work: Workspace, line: MetroLine, asked: DisruptionSettings, solver: SolveSettings, revision: Revision | None = None
) -> Posed:
    """The problem with the tightest limits that allow a plan as good as the baselines.

    A train that is trapped between crossovers can be late by the whole length of the disruption, beyond any default.
    And where a trip takes longer than the recovery time, only cancelling late trains on the way restores the timetable.
    """
    from railplan.models.recovery.rule import controllers_rule, holding_keeps_limits
    from railplan.models.recovery.search import Outlook, look_for_a_plan

    given = work.settings.recovery.model_fields_set | ({"recovery_s"} if asked.recovery_s is not None else set())
    unset, in_force = [name for name in _LIMITS_IN_WORDS if f"{name}_s" not in given], revision and revision.in_force
    inherited = {name: getattr(revision.problem.limits, name) for name in unset} if revision else {}
    strict = pose(work, line, asked, in_force, inherited)
    if not unset or not strict.problem.running_order():
        return strict

    def allowing(eased: RecoveryProblem, reason: str) -> Posed:
        limits = {name: getattr(eased.limits, name) for name in unset}
        posed = pose(work, line, asked, in_force, limits)
        allowed = " and ".join(f"a {_LIMITS_IN_WORDS[name]} of {value} s" for name, value in limits.items())
        posed.notes.append(f"{reason} within the default limits, so this plan is allowed {allowed}.")
        return posed

    if (rule := controllers_rule(strict.problem)) and rule.holding_s < _CLEARLY_LESS * rule.added_s:
        for eased in filter(holding_keeps_limits, _easings(strict.problem, unset)):
            return allowing(eased, "Only holding trains costs passengers less than turning them, but is not possible")
    best, outlook = strict, look_for_a_plan(strict.problem, solver)
    reason = "No plan was found" if outlook is Outlook.NO_PLAN else "No plan as good as the controller's rule was found"
    easings = _easings(strict.problem, unset)
    while outlook < Outlook.AS_GOOD_AS_THE_RULE and (looser := next(easings, None)):
        posed = allowing(looser, reason)
        if (found := look_for_a_plan(posed.problem, solver)) > outlook:
            best, outlook = posed, found
    return best


def _easings(problem: RecoveryProblem, names: list[str]) -> Iterator[RecoveryProblem]:
    """Those limits grow by the disruption's length at each step, until they take in trains that overtake."""
    assert problem.disruption is not None
    step_s = max(problem.disruption.end - problem.disruption.start, _LEAST_STEP_S)
    for step in range(1, _STEPS + 1):
        limits = problem.limits.model_copy(update={one: getattr(problem.limits, one) + step * step_s for one in names})
        try:
            yield validated(RecoveryProblem, dict(problem) | {"limits": limits})
        except BadInput:
            return
