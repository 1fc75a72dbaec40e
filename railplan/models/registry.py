"""The five models by name. A model's code is imported only when it is used."""

import pkgutil
from typing import Any, NamedTuple, cast

from railplan.errors import BadInput, RailplanError
from railplan.files.digests import code_digest
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import Plan, Problem, Verdict


class Model(NamedTuple):
    """Where a model's parts lie under ``railplan/models``.

    ``definition`` is the package with the modules ``problem`` and ``checker``. ``solvers`` is a package whose
    ``METHODS`` maps each method's name, ``auto`` and ``exact`` among them, to ``"module:function"`` within it.
    """

    definition: str
    type_prefix: str
    solvers: str
    also_uses: tuple[str, ...] = ()

    @property
    def problem_type(self) -> type[Problem]:
        return cast(type[Problem], _resolve(f"{self.definition}.problem:{self.type_prefix}Problem"))

    @property
    def plan_type(self) -> type[Plan]:
        return cast(type[Plan], _resolve(f"{self.definition}.problem:{self.type_prefix}Plan"))

    @property
    def methods(self) -> dict[str, str]:
        return cast(dict[str, str], _resolve(f"{self.solvers}:METHODS"))

    @property
    def code_version(self) -> str:
        packages = {"solving", self.definition, self.solvers, *self.also_uses}
        return code_digest(*(f"railplan/models/{package}" for package in sorted(packages)))


MODELS = {
    "robust": Model("corridor", "Corridor", "robust", also_uses=("events", "timetable")),
    "timetable": Model("corridor", "Corridor", "timetable", also_uses=("events",)),
    "sequence": Model("corridor", "Corridor", "sequence", also_uses=("events", "timetable")),
    "recovery": Model("recovery", "Recovery", "recovery"),
    "freight": Model("freight", "Freight", "freight"),
}

_CLAIM_TOLERANCE = 1e-6
_PROOF_TOLERANCE = 1e-4


def solve(problem: Problem, settings: SolveSettings | None = None) -> Any:
    """Solve a problem of any model. A plan that comes back has passed the model's checker."""
    settings = settings or SolveSettings()
    model = MODELS[problem.model]
    if settings.method not in model.methods:
        raise BadInput(f"The {problem.model} model has no method {settings.method!r}: use {', '.join(model.methods)}")
    plan = _resolve(f"{model.solvers}.{model.methods[settings.method]}")(problem, settings)
    if plan.found and (faults := check(problem, plan).faults):
        raise RailplanError("\n".join([f"The {settings.method} solver's plan failed the check:", *faults[:10]]))
    return plan.model_copy(update={"method": plan.method or settings.method})


def check(problem: Problem, plan: Plan) -> Verdict:
    """Work out a plan's objective again, and list each rule that it breaks and each false claim that it makes."""
    if not plan.found:
        return Verdict(None, [f"There is no plan to check: its status is {plan.status}"])
    worth, faults = _resolve(f"{MODELS[problem.model].definition}.checker:check")(problem, plan)
    return Verdict(worth, faults if worth is None else [*faults, *_false_claims(plan, worth)])


def _resolve(name: str) -> Any:
    return pkgutil.resolve_name(f"railplan.models.{name}")


def _false_claims(plan: Plan, worth: float) -> list[str]:
    scale, claims = max(1.0, abs(worth)), []
    if plan.objective is None or abs(plan.objective - worth) > _CLAIM_TOLERANCE * scale:
        claims.append(f"The plan claims an objective of {plan.objective} but is worth {worth:.2f}")
    if plan.bound is not None and plan.bound > worth + _CLAIM_TOLERANCE * scale:
        claims.append(f"The lower bound {plan.bound} is above the plan's own objective")
    if plan.status == "optimal" and (plan.bound is None or plan.bound < worth - _PROOF_TOLERANCE * scale):
        claims.append("The plan is called optimal without a bound that proves it")
    return claims
