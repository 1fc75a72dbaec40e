"""Chooses a robust plan among candidates, today's timetable included, without looking at the test days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railplan.models.network.problem import NetworkPlan, NetworkProblem
from railplan.models.network.replay import Days
from railplan.planning.robust.prices import priced
from railplan.planning.robust.study import Study
from railplan.scenarios.days import Trial
from railplan.scenarios.evaluation import HEADLINE, Comparison, Outcome, compare
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import Kpi

_METHODS = ("shared", "days", "states")
_ENOUGH_VALIDATION_DAYS = 3
"""Fewer cannot tell the methods apart. They still decide between a plan and today's timetable."""
_FIRST_PRICE, _PRICE_FACTOR, _HIGHEST_PRICE = 0.2, 3, 2
_BISECTIONS = 2


class Candidate(NamedTuple):
    method: str
    time_price: float
    days: Days
    problem: NetworkProblem
    plan: NetworkPlan


class Choice(NamedTuple):
    candidate: Candidate
    refusal: str | None
    """Why the starting timetable is better than the candidate, if it is."""
    kpis: dict[str, Kpi]


@dataclass(frozen=True)
class Chooser:
    """``outline`` has the plan's limits, and the timetable to beat as its reference."""

    study: Study
    outline: NetworkProblem
    guards_passengers: bool = True

    def choose(self) -> Choice:
        wanted, count = self.study.work.settings.scenarios.method, self.study.observations.count
        methods = (
            [wanted] if wanted != "auto" else _METHODS[: 3 if count(["validation"]) >= _ENOUGH_VALIDATION_DAYS else 1]
        )
        best, kpis, refusal = self._cheapest(methods[0], 0.0), {}, None
        if count(["validation"]) and count(["fit"]):
            validated = self._validate(methods, best.time_price)
            kpis = {
                f"validation_{name}_delay_s": Kpi(one.changes[HEADLINE].after, "s") for name, one in validated.items()
            }
            kpis["validation_current_delay_s"] = Kpi(validated[methods[0]].changes[HEADLINE].before, "s")
            method = max(methods, key=lambda name: validated[name].gain.pct)
            if validated[method].gain.pct <= 0:
                refusal = "no plan had less delay on the validation days"
            elif method != best.method:
                best = self._cheapest(method, best.time_price)
        if refusal is None and not self._spares_passengers(best):
            refusal = "every plan with less delay made passengers arrive later"
        return Choice(best, refusal, kpis)

    def solve(self, method: str, time_price: float, days: Days) -> Candidate:
        problem = priced(self.outline, self.study.passengers, self.study.work.settings.robust, time_price)
        return Candidate(method, time_price, days, *self.study.solve(problem, days))

    def _cheapest(self, method: str, price: float) -> Candidate:
        """The plan for the training days at about the lowest price of time, from this up, that spares passengers."""
        days, too_low = self.study.observations.days(method, TRAINING_ROLES), None
        while not self._spares_passengers(best := self.solve(method, price, days)):
            if price >= _HIGHEST_PRICE:
                return best
            too_low, price = price, min(max(price * _PRICE_FACTOR, _FIRST_PRICE), _HIGHEST_PRICE)
        for _ in range(0 if too_low is None else _BISECTIONS):
            tried = self.solve(method, round(math.sqrt(best.time_price * (too_low or best.time_price / 9)), 3), days)
            best, too_low = (tried, too_low) if self._spares_passengers(tried) else (best, tried.time_price)
        return best

    def _spares_passengers(self, candidate: Candidate) -> bool:
        """Whether they really arrive no later than allowed, on the training days."""
        settings = self.study.work.settings.robust
        if not self.guards_passengers or settings.journey_allowance_pct or settings.delay_penalty:
            return True
        trial, before = self._training
        after = self.study.outcome(candidate.plan.trains, trial)
        return after.means()["arrival_time_s"] - before.means()["arrival_time_s"] <= settings.later_arrival_s

    @cached_property
    def _training(self) -> tuple[Trial, Outcome]:
        trial = self.study.observations.trial(TRAINING_ROLES)
        return trial, self.study.outcome(self.outline.reference or (), trial)

    def _validate(self, methods: Sequence[str], price: float) -> dict[str, Comparison]:
        """Each method's plan for the fit days, beside the starting timetable on the validation days."""
        study, trial = self.study, self.study.observations.trial(["validation"])
        before = study.outcome(self.outline.reference or (), trial)
        plans = {name: self.solve(name, price, study.observations.days(name, ["fit"])).plan for name in methods}
        return {name: compare(before, study.outcome(plan.trains, trial)) for name, plan in plans.items()}
