"""Exact models in Pyomo: adding their rules, and solving them with HiGHS."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from railplan.models.solving.budget import Deadline
from railplan.models.solving.highs import passing_on_interrupts, time_allowed_s
from railplan.models.solving.values import PROOF_GAP

_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


class Outcome(NamedTuple):
    found: bool
    """The model's variables hold a feasible solution."""
    infeasible: bool
    objective: float | None
    bound: float | None
    cut_short: bool


def add_rules(block: pyo.Block, rules: Iterable[Callable[..., Iterable[Any]]], *arguments: Any) -> None:
    """Call each rule with the arguments, and add the constraints that it yields under the rule's name."""
    for rule in rules:
        block.add_component(rule.__name__, constraints := pyo.ConstraintList())
        for constraint in rule(*arguments):
            constraints.add(constraint)


def solve_model(
    model: pyo.ConcreteModel, deadline: Deadline, *, seed: int = 0, warm_start: bool = False, **options: Any
) -> Outcome:
    """Minimise a model whose variables are all bounded. ``options`` are HiGHS's own."""
    solver = Highs()
    solver.set_instance(model)
    options = {"mip_rel_gap": PROOF_GAP / 2, "random_seed": seed, **options}

    @passing_on_interrupts()
    def attempt(**more: Any) -> Any:
        return solver.solve(
            model,
            time_limit=None if math.isinf(deadline.left_s) else time_allowed_s(deadline),
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            warmstart_discrete_vars=warm_start,
            solver_options=options | more,
        )

    result = attempt()
    if result.termination_condition in _INFEASIBLE:
        # Presolve has called feasible big-M models infeasible.
        result = attempt(presolve="off")
    found = result.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
    if found:
        result.solution_loader.load_vars()
    infeasible = result.termination_condition in _INFEASIBLE
    bound = result.objective_bound
    return Outcome(
        found=found,
        infeasible=infeasible,
        objective=result.incumbent_objective if found else None,
        bound=bound if not infeasible and bound is not None and math.isfinite(bound) else None,
        cut_short=result.termination_condition == TerminationCondition.maxTimeLimit,
    )
