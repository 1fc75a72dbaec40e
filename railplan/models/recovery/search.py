"""The default solver: simulated annealing over which sections are run, held and skipped.

It starts from several flows of units, anneals each briefly, and spends the rest of its work on the best.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railplan.models.recovery import moves, timing
from railplan.models.recovery.circulation import Circulation
from railplan.models.recovery.grid import TIMES, Grid, build_grid
from railplan.models.recovery.passengers import Arrivals, simulate
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Working
from railplan.models.recovery.workings import choices_of, undisturbed, workings
from railplan.models.solving.arrays import Records
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of
from railplan.notation.clock import clock

DEFAULT_EFFORT_S = 4.0

_STEP_S, _STEP_S_PER_CELL = 1e-5, 3.5e-8
_FLOW_S, _FLOW_S_PER_CELL = 6e-3, 2e-5
"""Nominal seconds of one annealing step, and of one flow of units."""
_OVERRUN_COST, _OVERRUN_COST_PER_S = 0.02, 2e-4
"""The penalty for breaking a limit on lateness, as shares of the objective."""
_LONGEST_RECOVERY_S = 4 * 3600


class Candidate(NamedTuple):
    cost: float
    """The objective, raised where limits on lateness are broken."""
    valid: bool
    choices: Records
    times: Records


def solve(problem: RecoveryProblem, settings: SolveSettings) -> RecoveryPlan:
    if plan := undisturbed(problem):
        return plan
    deadline = Deadline(settings.time_limit)
    search = Annealer(build_grid(problem), settings.seed, Budget(settings.work_s(DEFAULT_EFFORT_S), deadline))
    found = search.improve(problem.start_from) if problem.start_from else search.run()
    if found is None:
        explanation = why_no_plan(problem, settings, deadline)
        return RecoveryPlan(status="unknown", cut_short=deadline.hit, explanation=explanation)
    runs = workings(search.grid, found.choices, found.times)
    status = status_of(found.cost, 0.0)
    bound = 0.0 if status == "optimal" else None
    return RecoveryPlan(status=status, objective=round(found.cost, 6), bound=bound, cut_short=deadline.hit, runs=runs)


def finds_a_plan(problem: RecoveryProblem, settings: SolveSettings) -> bool:
    """Whether a short search finds any valid plan."""
    if undisturbed(problem):
        return True
    budget = Budget(settings.work_s(DEFAULT_EFFORT_S), Deadline(settings.time_limit))
    search = Annealer(build_grid(problem), settings.seed, budget)
    return any(start.valid for start in search.starts(budget)) or search.run(1 / 4) is not None


def why_no_plan(problem: RecoveryProblem, settings: SolveSettings, deadline: Deadline) -> tuple[str, ...]:
    """Double the recovery time until a plan is found, then bisect, and report the shortest that has one."""
    assert problem.disruption is not None
    end, failed = problem.disruption.end, problem.limits.recovery
    headline = f"No plan was found that restores the planned timetable by {clock(end + failed)}."
    best, trial = None, 2 * failed + 1800
    while not deadline.passed() and (failed < _LONGEST_RECOVERY_S if best is None else best - failed > 120):
        longer = problem.model_copy(update={"limits": problem.limits.model_copy(update={"recovery": trial})})
        try:
            search = Annealer(
                build_grid(longer), settings.seed, Budget(settings.work_s(DEFAULT_EFFORT_S) / 6, deadline)
            )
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
    def __init__(self, grid: Grid, seed: int, budget: Budget) -> None:
        self.grid, self.budget = grid, budget
        self.random = np.random.default_rng(seed)
        self.tables, self.links = moves.move_tables(grid), np.zeros(len(grid.cells), moves.LINK)
        self.step_s = _STEP_S + _STEP_S_PER_CELL * len(grid.cells)
        self.found: list[Candidate] = []
        """The valid starts, and the best valid candidate of each annealing run."""
        moves.seed(seed)

    def run(self, part: float = 1) -> Candidate | None:
        """The best valid candidate that is found with that part of the budget."""
        budget = self.budget.share(part)
        starts = sorted(self.starts(budget), key=lambda one: one.cost)
        if not starts:
            return None
        self.found += [start for start in starts if start.valid]
        steps = int(0.85 * budget.left_s / self.step_s)
        rounds = max(3, steps // (60 * len(self.grid.cells)))
        tried = [self._anneal(starts[n % len(starts)], int(0.4 * steps / rounds)) for n in range(rounds)]
        self._reanneal(min(tried, key=lambda one: one.cost), int(0.6 * steps), max(1, rounds // 2))
        return self._drop_idle_holds(min(self.found, key=lambda one: one.cost)) if self.found else None

    def improve(self, runs: tuple[Working, ...]) -> Candidate | None:
        """Begin at a valid plan, and keep the best whose simulated peak on the platforms is no higher."""
        grid, problem = self.grid, self.grid.problem
        if (given := self._evaluate(choices_of(grid, runs))) is None or not given.valid:
            return self.run()
        self._reanneal(self._drop_idle_holds(given), int(0.85 * self.budget.left_s / self.step_s), 4)
        arrivals = Arrivals(problem)
        ceiling = simulate(problem, runs, arrivals).peak_platform_load
        for one in map(self._drop_idle_holds, sorted(self.found, key=lambda one: one.cost)):
            if simulate(problem, workings(grid, one.choices, one.times), arrivals).peak_platform_load <= ceiling:
                return one
        return given

    def starts(self, budget: Budget) -> Iterator[Candidate]:
        """The distinct plans to begin at, drawn with a small share of the budget."""
        seen = set()
        for choices in self._drawn(budget.share(0.15)):
            if (sections := choices["run"].tobytes()) not in seen and (start := self._evaluate(choices)):
                seen.add(sections)
                yield start

    def _drawn(self, budget: Budget) -> Iterator[Records]:
        """First the plan that only holds trains, then random flows of units."""
        yield self.grid.planned_choices()
        circulation = Circulation(self.grid)
        for drawn in range(max(2, int(budget.left_s / (_FLOW_S + _FLOW_S_PER_CELL * len(self.grid.cells))))):
            if (drawn and self.budget.deadline.passed()) or (flow := circulation.draw(self.random)) is None:
                return
            yield flow

    def _evaluate(self, choices: Records) -> Candidate | None:
        linked = moves.link(self.tables, choices, self.links)
        return self._timed(choices, np.zeros(len(choices), TIMES)) if linked else None

    def _timed(self, choices: Records, times: Records) -> Candidate | None:
        grid = self.grid
        overrun = timing.schedule(grid.cells, grid.params, choices, self.links, times)
        if overrun == timing.DEADLOCK:
            return None
        cost = timing.objective(grid.cells, grid.platforms, grid.params, choices, times)
        if overrun:
            cost += (cost + 100) * (_OVERRUN_COST + _OVERRUN_COST_PER_S * overrun)
        return Candidate(cost, not overrun, choices, times)

    def _reanneal(self, best: Candidate, steps: int, rounds: int) -> None:
        for _ in range(rounds):
            best = self._anneal(best, steps // rounds)

    def _anneal(self, start: Candidate, steps: int) -> Candidate:
        """A neighbour that adds d to the cost is accepted with probability exp(-d / temperature)."""
        cells, params = self.grid.cells, self.grid.params
        # A longer run has time to cool from a higher temperature.
        temperature = start.cost / params.paths * min(2.0, steps / (40 * len(cells)))
        thresholds = temperature * np.geomspace(1, 0.01, steps) * self.random.exponential(size=steps)
        now = best = start
        choices, times = np.zeros_like(start.choices), np.zeros_like(start.times)
        for step, threshold in enumerate(thresholds.tolist()):
            if step % 256 == 0 and self.budget.deadline.passed():
                break
            if not moves.propose(self.tables, now.choices, now.times, choices, self.links):
                continue
            if (new := self._timed(choices, times)) is not None and new.cost < now.cost + threshold:
                now, choices, times = new, np.zeros_like(choices), np.zeros_like(times)
                if (not now.valid, now.cost) < (not best.valid, best.cost):
                    best = now
        if best.valid:
            self.found.append(best)
        return best

    def _drop_idle_holds(self, best: Candidate) -> Candidate:
        """Drop each hold that gains nothing."""
        for v in np.flatnonzero(best.choices["hold"])[::-1]:
            choices = best.choices.copy()
            choices["hold"][v] = 0
            if (new := self._evaluate(choices)) is not None and new.valid and new.cost <= best.cost:
                best = new
        return best
