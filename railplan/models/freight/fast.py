"""The default solver."""

from dataclasses import replace

from railplan.models.freight import shortfalls
from railplan.models.freight.budget import Budget
from railplan.models.freight.network import Network
from railplan.models.freight.optimiser import Optimum, optimise
from railplan.models.freight.problem import FreightPlan, FreightProblem
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings

DEFAULT_WORK_S = 12
DOES_NOT_FIT = "The demand does not fit. It would with all of these:"
_MAY_NOT_FIT = "No plan that fits was found, though more effort may find one. The demand would fit with all of these:"
_STERNER = 1000


def solve(problem: FreightProblem, settings: SolveSettings) -> FreightPlan:
    network, budget = Network.of(problem), Budget(settings.work_s(DEFAULT_WORK_S), Deadline(settings.time_limit))
    found = form_trains(network, budget, settings.seed)
    plan = found if isinstance(found, FreightPlan) else network.plan(found.formation, found.bound)
    return plan.model_copy(update={"cut_short": budget.deadline.hit})


def form_trains(network: Network, budget: Budget, seed: int) -> Optimum | FreightPlan:
    """A formation that fits, or else a plan that says why there is none."""
    if stranded := shortfalls.stranded_pairs(network):
        return FreightPlan(status="infeasible", explanation=tuple(stranded))
    work_s = budget.left_s
    found = optimise(network, budget, seed, hurry_if_overloaded=True)
    if network.fits(found.formation):
        return found
    # An answer about capacity is worth some work beyond the budget.
    budget.left_s = max(budget.left_s, work_s / 3)
    least = shortfalls.least_overload(network, budget.part(0.6), seed, found.formation)
    if not network.fits(least.formation):
        return _no_plan(network, budget, seed, least)
    # The penalties were too mild for this network: overloading was cheaper than going round.
    stern = replace(network, yard_penalty=_STERNER * network.yard_penalty, link_penalty=_STERNER * network.link_penalty)
    again = optimise(stern, budget, seed, least.formation)
    formation = again.formation if network.fits(again.formation) else least.formation
    return Optimum(formation, max(found.bound, again.bound), again.cuts)


def _no_plan(network: Network, budget: Budget, seed: int, least: Optimum) -> FreightPlan:
    proved = least.bound > 0
    opening = DOES_NOT_FIT if proved else _MAY_NOT_FIT
    needs = shortfalls.overloads(network, least.formation)
    instead = shortfalls.limits_instead(network, budget, seed, least.formation)
    return FreightPlan(status="infeasible" if proved else "unknown", explanation=(opening, *needs, *instead))
