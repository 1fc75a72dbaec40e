"""The exact solver: a MILP on the events' times, which gains the choices that HiGHS's last answer broke.

It does not go through the dispatching model. A station's tracks are counted and not chosen, so it has no symmetry.
"""

import math

import numpy as np
import pyomo.environ as pyo

from railplan.models.network.problem import NetworkPlan
from railplan.models.reschedule.choices import Choice, Choices, Option
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.models.reschedule.ranges import links_of
from railplan.models.reschedule.retiming import Retiming
from railplan.models.reschedule.solvers import plan_of, search
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Deadline
from railplan.models.solving.formulations import solve_model
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of
from railplan.notation.clock import DAY_S

_WARM_UP_S, _WARM_UP_SHARE = 2.0, 0.2
_NO_TIMETABLE = "In every order of the trains, one misses a time limit or a prayer stop."


def solve(problem: RescheduleProblem, settings: SolveSettings) -> NetworkPlan:
    deadline = Deadline(settings.time_limit)
    effort = min(_WARM_UP_S, _WARM_UP_SHARE * settings.work_s(_WARM_UP_S / _WARM_UP_SHARE))
    start = search(problem, settings.model_copy(update={"effort": effort}))
    return start if start.status in ("optimal", "infeasible") else prove(problem, start, deadline, settings.seed)


def prove(problem: RescheduleProblem, start: NetworkPlan, deadline: Deadline, seed: int = 0) -> NetworkPlan:
    """Improve on a plan, which may be none."""
    retiming, bound = Retiming(problem), start.bound or 0.0
    known = math.inf if start.objective is None else start.objective
    milp, choices = Formulation(retiming, known), Choices(retiming)
    new = list(choices.from_the_start())
    while not deadline.passed():
        outcome = solve_model(milp.model, deadline, seed=seed) if all(map(milp.require, new)) else None
        if (outcome is None or outcome.infeasible) and not start.found:
            return NetworkPlan(status="infeasible", explanation=(_NO_TIMETABLE,))
        if outcome is None or not outcome.found:
            break
        bound = min(known, max(bound, outcome.bound or 0.0))
        if start.found and status_of(known, bound) == "optimal":
            break
        at = milp.times()
        if not (broken := list(dict.fromkeys(choices.broken(at)))) and retiming.cost(at) < known:
            return plan_of(retiming, [at if (best := retiming.best(at)) is None else best], bound, outcome.cut_short)
        if not (new := [choice for choice in broken if choice not in milp.required]):
            break
    if not start.found:
        return start.model_copy(update={"cut_short": deadline.passed()})
    return plan_of(retiming, [retiming.events.times_of(start.trains)], bound, deadline.passed())


class Formulation:
    """Only timetables that cost at most ``most`` are kept. Each option of a choice has a binary."""

    def __init__(self, retiming: Retiming, most: float) -> None:
        events, self.required = retiming.events, set[Choice]()
        self._earliest, self._latest = (np.append(ends, 0).tolist() for ends in _narrowed(retiming, most))
        self._binaries: dict[Option, pyo.Var] = {}
        self.model = model = pyo.ConcreteModel()
        model.at = pyo.Var(range(events.midnight + 1), bounds=lambda _, e: (self._earliest[e], self._latest[e]))
        model.takes, model.rules = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
        later = np.setdiff1d(np.arange(events.midnight), events.origin).tolist()
        links = [link for link in links_of(events) if not retiming.ranges.settled[list(link[:2])].all()]
        for tail, head, least in (*((e - 1, e, int(events.least[e])) for e in later), *links):
            model.rules.add(model.at[head] - model.at[tail] >= least)
        priced = ((e, price) for e, price in enumerate(retiming.prices.tolist()) if price)
        extra = sum(price * (model.at[e] - self._earliest[e]) for e, price in priced)
        model.objective = pyo.Objective(expr=extra + retiming.cost(np.array(self._earliest)))

    def require(self, choice: Choice) -> bool:
        """False if the events' ranges leave it no option."""
        self.required.add(choice)
        earliest, latest = self._earliest, self._latest
        if any(all(earliest[head] - latest[tail] >= least for tail, head, least in one) for one in choice):
            return True
        options = [one for one in choice if all(latest[head] - earliest[tail] >= least for tail, head, least in one)]
        if options:
            self.model.rules.add(sum(map(self._binary, options)) >= 1)
        return bool(options)

    def times(self) -> Ints:
        return np.rint([variable.value or 0 for variable in self.model.at.values()]).astype(np.int64)

    def _binary(self, option: Option) -> pyo.Var:
        if option not in self._binaries:
            model = self.model
            self._binaries[option] = takes = model.takes.add()
            for tail, head, least in option:
                if (big := least + self._latest[tail] - self._earliest[head]) > 0:
                    model.rules.add(model.at[head] - model.at[tail] >= least - big * (1 - takes))
        return self._binaries[option]


def _narrowed(retiming: Retiming, most: float) -> tuple[Ints, Ints]:
    """No event is so late that its train's later calls alone would cost more than the known plan."""
    events, (earliest, latest, _) = retiming.events, retiming.ranges
    latest = np.minimum(latest, earliest + 2 * DAY_S)
    if retiming.problem.minimise == "journey" or math.isinf(most):
        return earliest, latest
    spare = most - retiming.cost(np.append(earliest, 0))
    for first, last in zip(events.origin, events.destination, strict=True):
        own = np.arange(last, first - 1, -1)
        to_end, prices = np.cumsum(np.append(0, events.least[own[:-1]])), retiming.prices[own]
        ahead = np.cumsum(prices)
        allowed = (spare + np.cumsum(prices * (earliest[own] + to_end))) / np.maximum(ahead, 1e-9) - to_end
        latest[own] = np.where(ahead > 0, np.minimum(latest[own], np.ceil(allowed)), latest[own])
    return earliest, np.maximum(earliest, latest)
