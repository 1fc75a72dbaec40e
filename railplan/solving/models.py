"""The five models by name. A model's code is imported only when it is used."""

import pkgutil
from typing import Any, NamedTuple, cast

from railplan.digests import code_digest
from railplan.errors import BadInput, RailplanError
from railplan.solving.settings import SolveSettings
from railplan.solving.values import Plan, Problem, Verdict


class Model(NamedTuple):
    """Where a model's parts lie.

    ``package`` has the modules ``problem`` and ``checker``. ``solvers`` is a package whose ``METHODS`` maps each
    method's name, ``auto`` and ``exact`` among them, to ``"module:function"`` within it.
    """

    package: str
    type_prefix: str
    solvers: str

    @property
    def problem_type(self) -> type[Problem]:
        return cast(type[Problem], pkgutil.resolve_name(f"{self.package}.problem:{self.type_prefix}Problem"))

    @property
    def plan_type(self) -> type[Plan]:
        return cast(type[Plan], pkgutil.resolve_name(f"{self.package}.problem:{self.type_prefix}Plan"))

    @property
    def methods(self) -> dict[str, str]:
        return cast(dict[str, str], pkgutil.resolve_name(f"{self.solvers}:METHODS"))

    @property
    def code_version(self) -> str:
        return code_digest("railplan/solving", self.package.replace(".", "/"))


MODELS = {
    "robust": Model("railplan.corridor", "Corridor", "railplan.corridor.robust"),
    "timetable": Model("railplan.corridor", "Corridor", "railplan.corridor.timetable"),
    "sequence": Model("railplan.corridor", "Corridor", "railplan.corridor.sequence"),
    "recovery": Model("railplan.recovery", "Recovery", "railplan.recovery"),
    "freight": Model("railplan.freight", "Freight", "railplan.freight"),
}

_CLAIM_TOLERANCE = 1e-6
_PROOF_TOLERANCE = 1e-4


def solve(problem: Problem, settings: SolveSettings | None = None) -> Any:
    """Solve a problem of any model. A plan that comes back has passed the model's checker."""
    settings = settings or SolveSettings()
    model = MODELS[problem.model]
    if settings.method not in model.methods:
        raise BadInput(f"The {problem.model} model has no method {settings.method!r}: use {', '.join(model.methods)}")
    plan = pkgutil.resolve_name(f"{model.solvers}.{model.methods[settings.method]}")(problem, settings)
    if plan.found and (faults := check(problem, plan).faults):
        raise RailplanError("\n".join([f"The {settings.method} solver's plan failed the check:", *faults[:10]]))
    return plan.model_copy(update={"method": plan.method or settings.method})


def check(problem: Problem, plan: Plan) -> Verdict:
    """Work out a plan's objective again, and list each rule that it breaks and each false claim that it makes."""
    if not plan.found:
        return Verdict(None, [f"There is no plan to check: its status is {plan.status}"])
    worth, faults = pkgutil.resolve_name(f"{MODELS[problem.model].package}.checker:check")(problem, plan)
    return Verdict(worth, faults if worth is None else [*faults, *_false_claims(plan, worth)])


def _false_claims(plan: Plan, worth: float) -> list[str]:
    scale, claims = max(1.0, abs(worth)), []
    if plan.objective is None or abs(plan.objective - worth) > _CLAIM_TOLERANCE * scale:
        claims.append(f"The plan claims an objective of {plan.objective} but is worth {worth:.2f}")
    if plan.bound is not None and plan.bound > worth + _CLAIM_TOLERANCE * scale:
        claims.append(f"The lower bound {plan.bound} is above the plan's own objective")
    if plan.status == "optimal" and (plan.bound is None or plan.bound < worth - _PROOF_TOLERANCE * scale):
        claims.append("The plan is called optimal without a bound that proves it")
    return claims
