"""The default solver: simulated annealing over which sections are run, held and skipped.

It starts from the controller's rule, from variants of it and from random flows of units, anneals each briefly, and
spends the rest of its work on the best. With the objective ``passenger_time`` it keeps, in this order, to the limits on
lateness, to the rule's added time, to the rule's peak and to the platforms' capacity. Then it lowers the objective.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from railplan.models.recovery.annealing import HIGHER_PEAK, IMPOSSIBLE, OVERFULL, SLOWER
from railplan.models.recovery.circulation import Circulation
from railplan.models.recovery.pricing import Candidate, Pricer
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Working
from railplan.models.recovery.rule import applications, controllers_rule
from railplan.models.recovery.workings import choices_of, undisturbed
from railplan.models.solving.arrays import Records
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of
from railplan.notation.clock import clock

DEFAULT_EFFORT_S = 4.0

_STEP_S, _STEP_S_PER_CELL = 2e-6, 2.5e-8
_FLOW_S, _FLOW_S_PER_CELL = 4e-3, 1.2e-5
"""Nominal seconds of one annealing step, and of one flow of units."""
_LEADS_S = (300, 600, 900, 1200)
"""The rule's variants stop turning trains this long before the line reopens."""
_DRAWING_SHARE, _TRYING_SHARE, _PRESSING_SHARE = 0.06, 0.4, 0.2
"""The shares of the work for drawing random starts, trying the best starts, and relieving overfull platforms."""
_LEAST_TRIES = 3
_HEAT, _COOLING = 1.0, 0.01
_PRESSURE = 2.0
_LONGEST_RECOVERY_S = 4 * 3600


class Outlook(IntEnum):
    NO_PLAN = 0
    WORSE_THAN_THE_RULE = 1
    AS_GOOD_AS_THE_RULE = 2


def solve(problem: RecoveryProblem, settings: SolveSettings) -> RecoveryPlan:
    if plan := undisturbed(problem):
        return plan
    deadline = Deadline(settings.time_limit)
    search = Annealer(problem, settings.seed, Budget(settings.work_s(DEFAULT_EFFORT_S), deadline))
    search.begin_with_known_plans()
    found = search.run()
    if _outlook(found) < Outlook.AS_GOOD_AS_THE_RULE:
        # The limits may have been chosen for what the short search found.
        short = _short_search(problem, settings, deadline)
        found = min(filter(None, (found, short)), key=lambda one: one.rank, default=None)
    if found is None:
        explanation = why_no_plan(problem, settings, deadline)
        return RecoveryPlan(status="unknown", cut_short=deadline.hit, explanation=explanation)
    return search.plan_of(found)


def by_rule(problem: RecoveryProblem, _: SolveSettings) -> RecoveryPlan:
    """The method ``rule``."""
    if plan := undisturbed(problem):
        return plan
    if (rule := controllers_rule(problem)) is None or not rule.keeps_limits:
        reason = f"The controller's rule does not restore the timetable by {clock(problem.span[1])} within the limits."
        return RecoveryPlan(status="unknown", explanation=(reason,))
    search = Annealer(problem, 0, Budget(0, Deadline(None)))
    return search.plan_of(search.pricer.price(rule.choices))


def look_for_a_plan(problem: RecoveryProblem, settings: SolveSettings) -> Outlook:
    """What the rule or a short search finds."""
    if undisturbed(problem) or ((rule := controllers_rule(problem)) and rule.keeps_limits):
        return Outlook.AS_GOOD_AS_THE_RULE
    return _outlook(_short_search(problem, settings, Deadline(settings.time_limit)))


def _short_search(problem: RecoveryProblem, settings: SolveSettings, deadline: Deadline) -> Candidate | None:
    search = Annealer(problem, settings.seed, Budget(settings.work_s(DEFAULT_EFFORT_S) / 4, deadline))
    search.begin_with_known_plans()
    return search.run()


def _outlook(found: Candidate | None) -> Outlook:
    if found is None:
        return Outlook.NO_PLAN
    return Outlook.WORSE_THAN_THE_RULE if found.score.faults & (SLOWER | HIGHER_PEAK) else Outlook.AS_GOOD_AS_THE_RULE


def why_no_plan(problem: RecoveryProblem, settings: SolveSettings, deadline: Deadline) -> tuple[str, ...]:
    """Double the recovery time until a plan is found, then bisect, and report the shortest that has one."""
    assert problem.disruption is not None
    end, failed = problem.disruption.end, problem.limits.recovery
    headline = f"No plan was found that restores the planned timetable by {clock(end + failed)}."
    best, trial = None, 2 * failed + 1800
    while not deadline.passed() and (failed < _LONGEST_RECOVERY_S if best is None else best - failed > 120):
        longer = problem.model_copy(update={"limits": problem.limits.model_copy(update={"recovery": trial})})
        try:
            search = Annealer(longer, settings.seed, Budget(settings.work_s(DEFAULT_EFFORT_S) / 6, deadline))
        except ValueError:  # Later in the day trains overtake.
            break
        if search.run() is None:
            failed = trial
        else:
            best = trial
        trial = 2 * failed if best is None else (failed + best) // 120 * 60
    if best is not None:
        advice = f"set the recovery time to {best} s or more"
        return headline, f"The earliest recovery that was found is by {clock(end + best)}: {advice}."
    if deadline.hit:
        return headline, "The time limit ended the search for a later recovery."
    return headline, f"None was found by {clock(end + failed)} either: allow a greater delay, or add spare units."


class Annealer:
    def __init__(self, problem: RecoveryProblem, seed: int, budget: Budget) -> None:
        self.problem, self.budget, self.pricer = problem, budget, Pricer(problem)
        self.grid, self.random = self.pricer.grid, np.random.default_rng(seed)
        self.pricer.aims = self.pricer.aims._replace(simulated=problem.objective == "passenger_time")
        self.known: list[Candidate] = []
        """Plans that the result must be no worse than."""
        self.resumes = False
        """It goes on from a plan that was given, and draws no other starts."""

    def begin_with_known_plans(self) -> None:
        """Take the rule, and any plan to start from, as starts and as aims."""
        problem, pricer, rule = self.problem, self.pricer, controllers_rule(self.problem)
        known = [rule.choices] if rule and rule.keeps_limits else []
        if problem.objective == "passenger_time":
            pricer.aims = pricer.aims._replace(capacity=float(problem.limits.platform_capacity))
            if rule:
                pricer.aims = pricer.aims._replace(most_added_s=rule.added_s, most_peak=rule.peak)
        if problem.start_from:
            pricer.aims = pricer.aims._replace(simulated=True)
            if (given := pricer.price_runs(problem.start_from)).score.valid:
                pricer.aims = pricer.aims._replace(most_peak=min(pricer.aims.most_peak, given.score.peak))
                known, self.resumes = [*known, given.choices], True
        self.known = [pricer.price(choices) for choices in known]

    def best_with(self, runs: tuple[Working, ...]) -> Candidate | None:
        """The best of those runs, if there are any, and the known plans."""
        found = [*self.known, *([self.pricer.price_runs(runs)] if runs else [])]
        return min((one for one in found if one.score.valid), key=lambda one: one.rank, default=None)

    def run(self) -> Candidate | None:
        """The best valid plan that is found within the budget."""
        if self.problem.objective == "passenger_time" and (untouched := self._untouched()):
            return untouched
        cells, share = len(self.grid.cells), 0 if self.resumes else _DRAWING_SHARE
        starts = sorted([*self.known, *self.starts(share * self.budget.left_s)], key=lambda one: one.score.penalised)
        if not starts:
            return None
        steps = (1 - share) * self.budget.left_s / (_STEP_S + _STEP_S_PER_CELL * cells)
        tries = max(_LEAST_TRIES, int(steps / (60 * cells)))
        found = [*starts, *(self._anneal(starts[n % len(starts)], _TRYING_SHARE * steps / tries) for n in range(tries))]
        best = min(found, key=lambda one: one.score.penalised)
        pressing = _PRESSING_SHARE if best.score.faults & OVERFULL else 0
        for _ in range(rounds := tries // 2):
            found.append(best := self._anneal(best, (1 - _TRYING_SHARE - pressing) * steps / rounds))
        if pressing:
            found.append(self._pressed(best, pressing * steps))
        best = min(found, key=lambda one: one.rank)
        return self.pricer.without_idle_holds(best) if best.score.valid else None

    def starts(self, work_s: float) -> Iterator[Candidate]:
        """The distinct plans to begin at, drawn with that much work."""
        seen = {one.choices["run"].tobytes() for one in self.known}
        for choices in self._drawn(work_s) if work_s else ():
            if (sections := choices["run"].tobytes()) not in seen:
                seen.add(sections)
                if (start := self.pricer.price(choices)).score.faults < IMPOSSIBLE:
                    yield start

    def plan_of(self, found: Candidate) -> RecoveryPlan:
        score, capacity = found.score, self.problem.limits.platform_capacity
        status = status_of(score.objective, 0.0)
        overfull = f"No plan was found that keeps every platform within {capacity:,.0f} passengers."
        return RecoveryPlan(
            status=status,
            objective=round(score.objective, 6),
            bound=0.0 if status == "optimal" else None,
            cut_short=self.budget.deadline.hit,
            explanation=(overfull,) if score.faults & OVERFULL else (),
            runs=self.pricer.runs(found),
        )

    def _untouched(self) -> Candidate | None:
        """The timetable, if the disruption delays no train: it is no reason to run a better service than usual."""
        cells, planned = self.grid.cells, self.pricer.price(self.grid.planned_choices())
        runs = planned.choices["run"]
        on_time = planned.score.valid and (planned.times["depart"] == cells["depart"])[runs].all()
        return planned if on_time and (runs == cells["trip"] & ~cells["last"]).all() else None

    def _drawn(self, work_s: float) -> Iterator[Records]:
        """Holding and any plan in force, then the rule's variants, then random flows of units."""
        yield self.grid.planned_choices()
        if self.problem.in_force:
            yield choices_of(self.grid, self.problem.in_force.runs)
        for lead_s in _LEADS_S:
            yield from (one.choices for one in applications(self.pricer, lead_s, (30,)))
        circulation = Circulation(self.grid)
        for drawn in range(max(2, int(work_s / (_FLOW_S + _FLOW_S_PER_CELL * len(self.grid.cells))))):
            if (drawn and self.budget.deadline.passed()) or (flow := circulation.draw(self.random)) is None:
                return
            yield flow

    def _anneal(self, start: Candidate, steps: float) -> Candidate:
        """A neighbour that adds d to the cost is accepted with probability exp(-d / temperature)."""
        # A longer run has time to cool from a higher temperature.
        temperature = start.score.objective / self.grid.params.paths * min(2.0, steps / (40 * len(self.grid.cells)))
        cooling = _HEAT * temperature * np.geomspace(1, _COOLING, int(steps))
        thresholds = cooling * self.random.exponential(size=len(cooling))
        return self.pricer.anneal(start, thresholds, self.random, self.budget.deadline)

    def _pressed(self, start: Candidate, steps: float) -> Candidate:
        """Anneal with a steep penalty on overfull platforms, to find a plan without any if there is one."""
        usual = self.pricer.aims
        self.pricer.aims = usual._replace(pressure=_PRESSURE)
        found = self._anneal(start, steps)
        self.pricer.aims = usual
        return self.pricer.price(found.choices)
