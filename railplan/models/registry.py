"""The models by name. A model's code is imported only when it is used."""

import pkgutil
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

from railplan.errors import BadInput, RailplanError
from railplan.files.digests import code_digest
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import Plan, PlanType, ProblemFor, Verdict

if TYPE_CHECKING:
    from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
    from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem
    from railplan.models.freight.problem import FreightPlan, FreightProblem
    from railplan.models.network.problem import NetworkPlan, NetworkProblem
    from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem

AnyProblem: TypeAlias = "CorridorProblem | NetworkProblem | RecoveryProblem | FreightProblem | DispatchProblem"
AnyPlan: TypeAlias = "CorridorPlan | NetworkPlan | RecoveryPlan | FreightPlan | DispatchPlan"


class Model(NamedTuple):
    """Where a model's parts lie under ``railplan/models``.

    ``definition`` is the package with the modules ``problem`` and ``checker``. ``solvers`` is a package whose
    ``METHODS`` maps each method's name, ``auto`` and ``exact`` among them, to ``"module:function"`` within it.
    """

    definition: str
    problem_class: str
    solvers: str
    also_uses: tuple[str, ...] = ()

    @property
    def problem_type(self) -> type[AnyProblem]:
        return cast("type[AnyProblem]", _resolve(f"{self.definition}.problem:{self.problem_class}"))

    @property
    def methods(self) -> dict[str, str]:
        return cast(dict[str, str], _resolve(f"{self.solvers}:METHODS"))

    @property
    def code_version(self) -> str:
        packages = {"solving", self.definition, self.solvers, *self.also_uses}
        return code_digest(*(f"railplan/models/{package}" for package in sorted(packages)))


MODELS = {
    "network": Model("network", "NetworkProblem", "network", also_uses=("events",)),
    "robust": Model("corridor", "CorridorProblem", "robust", also_uses=("events", "network", "timetable")),
    "timetable": Model("corridor", "CorridorProblem", "timetable", also_uses=("events", "network")),
    "sequence": Model("corridor", "CorridorProblem", "sequence", also_uses=("events", "network", "timetable")),
    "recovery": Model("recovery", "RecoveryProblem", "recovery"),
    "freight": Model("freight", "FreightProblem", "freight"),
    "dispatch": Model("dispatch", "DispatchProblem", "dispatch"),
    "reschedule": Model("reschedule", "RescheduleProblem", "reschedule", also_uses=("dispatch", "events", "network")),
}

_CLAIM_TOLERANCE = 1e-6
_PROOF_TOLERANCE = 1e-4


def solve(problem: ProblemFor[PlanType], settings: SolveSettings | None = None) -> PlanType:
    """Solve a problem of any model. A plan that comes back has passed the model's checker."""
    settings = settings or SolveSettings()
    model = MODELS[problem.model]
    if settings.method not in model.methods:
        raise BadInput(f"The {problem.model} model has no method {settings.method!r}: use {', '.join(model.methods)}")
    plan: PlanType = _resolve(f"{model.solvers}.{model.methods[settings.method]}")(problem, settings)
    if plan.found and (faults := check(problem, plan).faults):
        raise RailplanError("\n".join([f"The {settings.method} solver's plan failed the check:", *faults[:10]]))
    return plan.model_copy(update={"method": plan.method or settings.method})


def check(problem: ProblemFor[Plan], plan: Plan) -> Verdict:
    """Work out a plan's objective again, and list each rule that it breaks and each false claim that it makes."""
    if not plan.found:
        return Verdict(None, [f"There is no plan to check: its status is {plan.status}"])
    objective, faults = _resolve(f"{MODELS[problem.model].definition}.checker:check")(problem, plan)
    return Verdict(objective, faults if objective is None else [*faults, *_false_claims(plan, objective)])


def _resolve(name: str) -> Any:
    return pkgutil.resolve_name(f"railplan.models.{name}")


def _false_claims(plan: Plan, objective: float) -> list[str]:
    scale, claims = max(1.0, abs(objective)), []
    if plan.objective is None or abs(plan.objective - objective) > _CLAIM_TOLERANCE * scale:
        claims.append(f"The plan claims an objective of {plan.objective} but its true objective is {objective:.2f}")
    if plan.bound is not None and plan.bound > objective + _CLAIM_TOLERANCE * scale:
        claims.append(f"The lower bound {plan.bound} is above the plan's own objective")
    if plan.status == "optimal" and (plan.bound is None or plan.bound < objective - _PROOF_TOLERANCE * scale):
        claims.append("The plan is called optimal without a bound that proves it")
    return claims
