"""The default solver: the optimiser's formation if it fits, and otherwise an account of what is missing."""

from dataclasses import replace

from railplan.models.freight import shortfalls
from railplan.models.freight.optimiser import Incumbent, optimise
from railplan.models.freight.problem import FreightPlan, FreightProblem
from railplan.models.freight.service_network import ServiceNetwork
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings

DEFAULT_WORK_S = 12
DOES_NOT_FIT = "The demand does not fit. It would with all of these:"
_MAY_NOT_FIT = "No plan that fits was found, though more effort may find one. The demand would fit with all of these:"
_STRICTER = 1000


def solve(problem: FreightProblem, settings: SolveSettings) -> FreightPlan:
    network, budget = ServiceNetwork.of(problem), Budget(settings.work_s(DEFAULT_WORK_S), Deadline(settings.time_limit))
    found = form_trains(network, budget, settings.seed)
    plan = found if isinstance(found, FreightPlan) else network.plan(found.formation, found.bound)
    return plan.model_copy(update={"cut_short": budget.deadline.hit})


def form_trains(network: ServiceNetwork, budget: Budget, seed: int) -> Incumbent | FreightPlan:
    """A formation that fits, or else a plan that says why there is none."""
    if unreachable := shortfalls.unreachable_pairs(network):
        return FreightPlan(status="infeasible", explanation=tuple(unreachable))
    work_s = budget.left_s
    found = optimise(network, budget, seed, hurry_if_overloaded=True)
    if network.fits(found.formation):
        return found
    # Finding out how much capacity is missing may overrun the budget by a third.
    budget.left_s = max(budget.left_s, work_s / 3)
    least = shortfalls.least_overload(network, budget.share(0.6), seed, found.formation)
    if not network.fits(least.formation):
        return _no_plan(network, budget, seed, least)
    # The penalties were too mild for this network: overloading was cheaper than going round.
    strict = replace(
        network, yard_penalty=_STRICTER * network.yard_penalty, link_penalty=_STRICTER * network.link_penalty
    )
    again = optimise(strict, budget, seed, least.formation)
    formation = again.formation if network.fits(again.formation) else least.formation
    return Incumbent(formation, max(found.bound, again.bound), again.cuts)


def _no_plan(network: ServiceNetwork, budget: Budget, seed: int, least: Incumbent) -> FreightPlan:
    proved = least.bound > 0
    opening = DOES_NOT_FIT if proved else _MAY_NOT_FIT
    needs = shortfalls.overloads(network, least.formation)
    instead = shortfalls.limits_instead(network, budget, seed, least.formation)
    return FreightPlan(status="infeasible" if proved else "unknown", explanation=(opening, *needs, *instead))
