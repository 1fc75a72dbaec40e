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
_FIRST_PRICE, _HIGHEST_PRICE = 0.3, 2.7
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
        methods: tuple[str, ...] = _METHODS if wanted == "auto" else (wanted,)
        methods = methods if count(["validation"]) >= _ENOUGH_VALIDATION_DAYS and count(["fit"]) else methods[:1]
        method, kpis, optimism_s = methods[0], {}, 0.0
        if count(["validation"]) and count(["fit"]):
            tried = {name: self.solve(name, self._first_price, self.study.days(name, ["fit"])) for name in methods}
            delays = self._validation_delays(tried)
            kpis = {f"validation_{name}_delay_s": Kpi(delay_s, "s") for name, delay_s in delays.items()}
            if (method := min(delays, key=delays.__getitem__)) == "current":
                return Choice(tried[methods[0]], "no plan had less delay on the validation days", kpis)
            optimism_s = self._optimism_s(tried[method]) if self.guards_passengers else 0.0
        best, is_sparing = self._at_lowest_price(method, optimism_s)
        return Choice(best, None if is_sparing else _ONLY_LATER, kpis)

    def solve(self, method: str, time_price: float, days: Days) -> Candidate:
        problem = priced(self.outline, self.study, self.study.work.settings.robust, time_price)
        return Candidate(method, time_price, days, *self.study.solve(problem, days))

    def trial_delay(self) -> float:
        """The delay of a first plan on the validation days; without any, on the days that it is made for."""
        count, wanted = self.study.observations.count, self.study.work.settings.scenarios.method
        fit, tried = (["fit"], ["validation"]) if count(["validation"]) and count(["fit"]) else (TRAINING_ROLES,) * 2
        method = _METHODS[0] if wanted == "auto" else wanted
        plan = self.solve(method, self._first_price, self.study.days(method, fit)).plan
        return self.study.outcome(plan.trains, self.study.observations.trial(tried)).means()[HEADLINE]

    @property
    def _first_price(self) -> float:
        return _FIRST_PRICE if self.guards_passengers else 0.0

    def _validation_delays(self, tried: dict[str, Candidate]) -> dict[str, float]:
        """The starting timetable comes first, so that it wins a tie."""
        trial = self.study.observations.trial(["validation"])
        timetables = {"current": self.outline.reference or ()} | {name: one.plan.trains for name, one in tried.items()}
        return {name: self.study.outcome(times, trial).means()[HEADLINE] for name, times in timetables.items()}

    def _at_lowest_price(self, method: str, optimism_s: float) -> tuple[Candidate, bool]:
        """The plan for the training days at about the lowest price of time that spares passengers, if any does."""
        days, price = self.study.days(method, TRAINING_ROLES), self._first_price
        tries = min(_MOST_TRIES, _STOPS_TO_TRY // len(self.study.observations.train))
        plans, excess_s = dict[float, Candidate](), dict[float, float]()
        while price not in plans:
            plans[price] = self.solve(method, price, days)
            excess_s[price] = self._excess_s(plans[price], optimism_s) if self.guards_passengers else 0
            low = max((one for one in plans if excess_s[one] > 0), default=None)
            high = min((one for one in plans if excess_s[one] <= 0), default=None)
            if high is None:
                price = round(min(3 * price, _HIGHEST_PRICE), 3)
            elif len(plans) >= tries or excess_s[high] > -_NEAR_ENOUGH_S:
                break
            elif low is None:
                price = 0.0
            else:
                share = (excess_s[low] + _NEAR_ENOUGH_S / 2) / (excess_s[low] - excess_s[high])
                price = round(low + share * (high - low), 3)
        return plans[price if high is None else high], high is not None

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
