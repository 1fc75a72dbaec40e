"""What a competent person would try first: a plain model in a general solver. Each runs in a process of its own.

python -m benchmarks.peers PEER PROBLEM.json PLAN.json SECONDS SEED
"""

import sys
from typing import Any

from railplan.models import files
from railplan.models.solving.budget import Deadline
from railplan.models.solving.values import Plan, status_of

HIGHS, CP_SAT = "HiGHS", "CP-SAT"

_ITINERARIES = 40


def cp_sat(problem: Any, limit_s: float, seed: int) -> Plan:
    from benchmarks import cpsat

    return cpsat.solve(problem, limit_s, seed)


def highs(problem: Any, limit_s: float, seed: int) -> Plan:
    """The exact model with no plan to start from. Only its objective is reported, so there is no plan to judge."""
    from railplan.models.solving.formulations import solve_model

    if problem.model == "sequence":
        from railplan.models.sequence.exact import solve_from

        plan = solve_from(problem, problem.plan_type()(status="unknown"), Deadline(limit_s), seed)
        return _without_plan(plan.objective, plan.bound)
    model, whole = _freight_model(problem) if problem.model == "freight" else _timetable_model(problem)
    outcome = solve_model(model, Deadline(limit_s))
    return _without_plan(outcome.objective, outcome.bound if whole else None)


def _timetable_model(problem: Any) -> tuple[Any, bool]:
    from railplan.models.timetable.exact import build

    return build(problem).model, True


def _freight_model(problem: Any) -> tuple[Any, bool]:
    """The paper's model over each pair's cheapest itineraries, with no cuts; and whether those are all there are."""
    from railplan.models.freight.formulation import Routing, build
    from railplan.models.freight.itineraries import Router
    from railplan.models.freight.service_network import ServiceNetwork

    network = ServiceNetwork.of(problem)
    itineraries, unfinished = Router(network).candidates(_ITINERARIES)
    return build(network, Routing(itineraries, {})), not unfinished


def _without_plan(objective: float | None, bound: float | None) -> Plan:
    if objective is None:
        return Plan(status="unknown")
    return Plan(status=status_of(objective, bound), objective=objective, bound=bound)


if __name__ == "__main__":
    peer, source, target, seconds, seed = sys.argv[1:]
    files.write({HIGHS: highs, CP_SAT: cp_sat}[peer](files.read_problem(source), float(seconds), int(seed)), target)
