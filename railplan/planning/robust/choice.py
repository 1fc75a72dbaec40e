"""Chooses a robust plan among candidates, today's timetable included, without looking at the test days."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railplan.models.network.problem import NetworkPlan, NetworkProblem
from railplan.models.network.replay import Days
from railplan.models.solving.arrays import Floats
from railplan.planning.robust.prices import priced
from railplan.planning.robust.study import Study
from railplan.scenarios.days import Trial
from railplan.scenarios.evaluation import HEADLINE, Outcome
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import Kpi

_METHODS = ("shared", "days", "states")
_ENOUGH_VALIDATION_DAYS = 3
"""Fewer cannot tell the methods apart. They still decide between a plan and today's timetable."""
_HEDGE = 1 / 3
"""The share of the gain that is given up for a plan that also suits the logged times at face value."""
_FIRST_PRICE, _HIGHEST_PRICE = 0.1, 2.7
_NEAR_ENOUGH_S = 1.5
_MOST_TRIES, _STOPS_TO_TRY = 5, 100_000
"""The search for the price of time stops at so many plans, or sooner if their stops add up to so many."""
_MOST_SEASONS, _DAYS_IN_A_SEASON = 4, 40
_ONLY_LATER = "every plan with less delay made passengers arrive later than [robust] later_arrival_s allows"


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
    guards_passengers: bool
    """Whether they must really arrive no later than under that timetable."""

    def choose(self) -> Choice:
        wanted, count = self.study.work.settings.scenarios.method, self.study.observations.count
        hedged = ("hedged",) * self.study.observations.has_two_readings
        methods: tuple[str, ...] = (*_METHODS, *hedged) if wanted == "auto" else (wanted,)
        methods = methods if count(["validation"]) >= _ENOUGH_VALIDATION_DAYS and count(["fit"]) else methods[:1]
        if not (count(["validation"]) and count(["fit"])):
            return self._for_training_days(methods[0], None, {})
        # A price on time buys earlier arrivals with more delay, so the methods are compared without one.
        tried = {name: self.solve(name, 0.0, self.study.days(name, ["fit"])) for name in methods}
        delays = self._validation_delays(tried)
        kpis = {f"validation_{name}_delay_s": Kpi(delay_s, "s") for name, delay_s in delays.items()}
        if (method := min(delays, key=delays.__getitem__)) == "current":
            return Choice(tried[methods[0]], "no plan had less delay on the validation days", kpis)
        if "hedged" in delays and delays["hedged"] - delays[method] <= _HEDGE * (delays["current"] - delays[method]):
            method = "hedged"
        return self._for_training_days(method, tried[method], kpis)

    def solve(self, method: str, time_price: float, days: Days) -> Candidate:
        problem = priced(self.outline, self.study, self.study.work.settings.robust, time_price)
        return Candidate(method, time_price, days, *self.study.solve(problem, days))

    def trial_delay(self) -> float:
        """The delay of a first plan on the validation days; without any, on the days that it is made for."""
        count, wanted = self.study.observations.count, self.study.work.settings.scenarios.method
        fit, tried = (["fit"], ["validation"]) if count(["validation"]) and count(["fit"]) else (TRAINING_ROLES,) * 2
        method = _METHODS[0] if wanted == "auto" else wanted
        plan = self.solve(method, 0.0, self.study.days(method, fit)).plan
        return self.study.outcome(plan.trains, self.study.observations.trial(tried)).means()[HEADLINE]

    def _validation_delays(self, tried: dict[str, Candidate]) -> dict[str, float]:
        """The starting timetable comes first, so that it wins a tie."""
        trial = self.study.observations.trial(["validation"])
        timetables = {"current": self.outline.reference or ()} | {name: one.plan.trains for name, one in tried.items()}
        return {name: self.study.outcome(times, trial).means()[HEADLINE] for name, times in timetables.items()}

    def _for_training_days(self, method: str, fitted: Candidate | None, kpis: dict[str, Kpi]) -> Choice:
        """The plan with least delay among those that spare passengers, from a search over the price of their time.

        ``fitted`` is the method's plan for the fit days, at no price.
        """
        days = self.study.days(method, TRAINING_ROLES)
        if not self.guards_passengers:
            return Choice(self.solve(method, 0.0, days), None, kpis)
        optimism_s, plans = self._optimism_s(fitted) if fitted else 0.0, dict[float, Candidate]()
        excess_s = {0.0: too_late_s} if fitted and (too_late_s := self._excess_s(fitted, optimism_s)) > 0 else {}
        tries = min(_MOST_TRIES, _STOPS_TO_TRY // len(self.study.observations.train))
        while (price := _next_price(excess_s, may_refine=len(plans) < tries)) is not None:
            plans[price] = self.solve(method, price, days)
            excess_s[price] = self._excess_s(plans[price], optimism_s)
        trial, before = self._training
        delays = {
            price: self.study.outcome(one.plan.trains, trial).means()[HEADLINE]
            for price, one in plans.items()
            if excess_s[price] <= 0
        }
        price = min(delays, key=delays.__getitem__, default=max(plans))
        helps = price in delays and (not price or delays[price] < before.means()[HEADLINE])
        return Choice(plans[price], None if helps else _ONLY_LATER, kpis)

    def _excess_s(self, candidate: Candidate, optimism_s: float) -> float:
        """How much later than allowed passengers arrive: on new days, or in the worst season of the training days.

        A later departure costs passengers little while trains run late anyway, and more once they are punctual.
        """
        later_s = self._later_by_day_s(candidate)
        seasons = np.array_split(later_s, np.clip(len(later_s) // _DAYS_IN_A_SEASON, 1, _MOST_SEASONS))
        worst_s = max(later_s.mean() + optimism_s, *(season.mean() for season in seasons))
        return round(float(worst_s - self.study.work.settings.robust.later_arrival_s), 2)

    def _optimism_s(self, fitted: Candidate) -> float:
        """How much later passengers arrive on the validation days than on the fit days, for which the plan was made."""
        later_s, fit = self._later_by_day_s(fitted), self.study.observations.count(["fit"])
        return max(0.0, float(later_s[fit:].mean() - later_s[:fit].mean()))

    def _later_by_day_s(self, candidate: Candidate) -> Floats:
        trial, before = self._training
        return self.study.outcome(candidate.plan.trains, trial).by_day("arrival_time_s") - before.by_day(
            "arrival_time_s"
        )

    @cached_property
    def _training(self) -> tuple[Trial, Outcome]:
        trial = self.study.observations.trial(TRAINING_ROLES)
        return trial, self.study.outcome(self.outline.reference or (), trial)


def _next_price(excess_s: dict[float, float], *, may_refine: bool) -> float | None:
    """The price to try after these, each with how much too late passengers arrive at it. None ends the search."""
    if not excess_s:
        return 0.0
    high = min((price for price, excess in excess_s.items() if excess <= 0), default=None)
    if high is None:
        return None if max(excess_s) >= _HIGHEST_PRICE else round(3 * max(excess_s), 3) or _FIRST_PRICE
    if not (high and may_refine) or excess_s[high] > -_NEAR_ENOUGH_S:
        return None
    low = max(price for price in excess_s if price < high)
    # On a grid the excess falls in steps, so interpolation alone would creep up on one of them.
    share = np.clip((excess_s[low] + _NEAR_ENOUGH_S / 2) / (excess_s[low] - excess_s[high]), 0.35, 0.65)
    price = round(float(low + share * (high - low)), 3)
    return None if price in excess_s else price
