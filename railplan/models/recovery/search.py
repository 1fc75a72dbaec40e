"""The default solver: simulated annealing over which sections are run, held and skipped.

It starts from several flows of units, anneals each briefly, and spends the rest of its work on the best.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railplan.errors import BadInput
from railplan.models.recovery import checker, moves, timing
from railplan.models.recovery.circulation import Circulation
from railplan.models.recovery.passengers import Arrivals, simulate
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Working
from railplan.models.recovery.slots import TIMES, Grid, Records, build_grid
from railplan.models.recovery.workings import choices_of, undisturbed, workings
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of
from railplan.notation.clock import clock

DEFAULT_EFFORT_S = 4.0

_STEP_S, _STEP_S_PER_SLOT = 1e-5, 3.5e-8
_FLOW_S, _FLOW_S_PER_SLOT = 6e-3, 2e-5
_OVERRUN_COST, _OVERRUN_COST_PER_S = 0.02, 2e-4
"""What breaking a limit on lateness adds, as shares of the objective."""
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
    deadline, effort = Deadline(settings.time_limit), settings.work_s(DEFAULT_EFFORT_S)
    search = Search(build_grid(problem), settings.seed, deadline)
    found = search.improve(problem.start_from, effort) if problem.start_from else search.run(effort)
    if found is None:
        explanation = why_no_plan(problem, settings, deadline)
        return RecoveryPlan(status="unknown", cut_short=deadline.hit, explanation=explanation)
    runs = workings(search.grid, found.choices, found.times)
    status = status_of(found.cost, 0.0)
    bound = 0.0 if status == "optimal" else None
    return RecoveryPlan(status=status, objective=round(found.cost, 6), bound=bound, cut_short=deadline.hit, runs=runs)


def finds_a_plan(problem: RecoveryProblem, settings: SolveSettings) -> bool:
    """A quick look at whether the limits can be kept. It ends at the first start that keeps them."""
    if undisturbed(problem):
        return True
    search = Search(build_grid(problem), settings.seed, Deadline(settings.time_limit))
    effort = settings.work_s(DEFAULT_EFFORT_S)
    return any(start.valid for start in search.starts(effort)) or search.run(effort / 4) is not None


def why_no_plan(problem: RecoveryProblem, settings: SolveSettings, deadline: Deadline) -> tuple[str, ...]:
    """Allow more time to recover, and then halve the difference, to find the earliest recovery that can be had."""
    assert problem.disruption is not None
    end, failed = problem.disruption.end, problem.limits.recovery
    headline = f"No plan was found that restores the planned timetable by {clock(end + failed)}."
    best, trial = None, 2 * failed + 1800
    while not deadline.passed() and (failed < _LONGEST_RECOVERY_S if best is None else best - failed > 120):
        longer = problem.model_copy(update={"limits": problem.limits.model_copy(update={"recovery": trial})})
        try:
            search = Search(build_grid(longer), settings.seed, deadline)
        except ValueError:  # Later in the day trains overtake.
            break
        if search.run(settings.work_s(DEFAULT_EFFORT_S) / 6) is None:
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


class Search:
    def __init__(self, grid: Grid, seed: int, deadline: Deadline) -> None:
        self.grid, self.deadline = grid, deadline
        self.random = np.random.default_rng(seed)
        self.pools, self.links = moves.handovers(grid), np.zeros(len(grid.slots), moves.LINK)
        self.step_s = _STEP_S + _STEP_S_PER_SLOT * len(grid.slots)
        self.found: list[Candidate] = []
        """The valid starts, and the best valid candidate of each spell of annealing."""
        moves.seed(seed)

    def run(self, effort: float) -> Candidate | None:
        starts = sorted(self.starts(effort), key=lambda one: one.cost)
        if not starts:
            return None
        self.found += [start for start in starts if start.valid]
        steps = int(0.85 * effort / self.step_s)
        rounds = max(3, steps // (60 * len(self.grid.slots)))
        spell = int(0.4 * steps / rounds)
        tried = [self._anneal(starts[n % len(starts)], spell) for n in range(rounds)]
        self._deepen(min(tried, key=lambda one: one.cost), int(0.6 * steps), max(1, rounds // 2))
        return self._tidy(min(self.found, key=lambda one: one.cost)) if self.found else None

    def improve(self, runs: tuple[Working, ...], effort: float) -> Candidate | None:
        """Begin at a valid plan, and keep the best whose simulated peak on the platforms is no higher."""
        grid, problem = self.grid, self.grid.problem
        if faults := checker.check(problem, RecoveryPlan(status="feasible", runs=runs)).faults:
            raise BadInput("\n".join(["start_from is not a valid plan for this problem:", *faults[:10]]))
        if (given := self._judge(choices_of(grid, runs))) is None or not given.valid:
            return self.run(effort)
        self._deepen(self._tidy(given), int(0.85 * effort / self.step_s), 4)
        arrivals = Arrivals(problem)
        ceiling = simulate(problem, runs, arrivals).line_peak
        for one in map(self._tidy, sorted(self.found, key=lambda one: one.cost)):
            if simulate(problem, workings(grid, one.choices, one.times), arrivals).line_peak <= ceiling:
                return one
        return given

    def starts(self, effort: float) -> Iterator[Candidate]:
        """The distinct plans to begin at, drawn with a small share of the effort."""
        seen = set()
        for choices in self._drawn(0.15 * effort):
            if (sections := choices["run"].tobytes()) not in seen and (start := self._judge(choices)):
                seen.add(sections)
                yield start

    def _drawn(self, effort: float) -> Iterator[Records]:
        """Holding every train, and then flows of units."""
        yield self.grid.planned_choices()
        circulation = Circulation(self.grid)
        for drawn in range(max(2, int(effort / (_FLOW_S + _FLOW_S_PER_SLOT * len(self.grid.slots))))):
            if (drawn and self.deadline.passed()) or (flow := circulation.draw(self.random)) is None:
                return
            yield flow

    def _judge(self, choices: Records) -> Candidate | None:
        linked = moves.link(self.grid.slots, self.pools, self.grid.rules, choices, self.links)
        return self._priced(choices, np.zeros(len(choices), TIMES)) if linked else None

    def _priced(self, choices: Records, times: Records) -> Candidate | None:
        grid = self.grid
        overrun = timing.schedule(grid.slots, grid.rules, choices, self.links, times)
        if overrun == timing.DEADLOCK:
            return None
        cost = timing.price(grid.slots, grid.platforms, grid.rules, choices, times)
        if overrun:
            cost += (cost + 100) * (_OVERRUN_COST + _OVERRUN_COST_PER_S * overrun)
        return Candidate(cost, not overrun, choices, times)

    def _deepen(self, best: Candidate, steps: int, spells: int) -> None:
        for _ in range(spells):
            best = self._anneal(best, steps // spells)

    def _anneal(self, start: Candidate, steps: int) -> Candidate:
        """Accept a neighbour that costs less than the present plan plus a random threshold, which cools."""
        slots, rules = self.grid.slots, self.grid.rules
        # The more steps there are for each slot, the further it can afford to stray.
        hottest = start.cost / rules.paths * min(2.0, steps / (40 * len(slots)))
        thresholds = hottest * np.geomspace(1, 0.01, steps) * self.random.exponential(size=steps)
        now = best = start
        choices, times = np.zeros_like(start.choices), np.zeros_like(start.times)
        for step, threshold in enumerate(thresholds.tolist()):
            if step % 256 == 0 and self.deadline.passed():
                break
            if not moves.propose(slots, self.pools, rules, now.choices, now.times, choices, self.links):
                continue
            if (new := self._priced(choices, times)) is not None and new.cost < now.cost + threshold:
                now, choices, times = new, np.zeros_like(choices), np.zeros_like(times)
                if (not now.valid, now.cost) < (not best.valid, best.cost):
                    best = now
        if best.valid:
            self.found.append(best)
        return best

    def _tidy(self, best: Candidate) -> Candidate:
        """Drop each hold that gains nothing."""
        for v in np.flatnonzero(best.choices["hold"])[::-1]:
            choices = best.choices.copy()
            choices["hold"][v] = 0
            if (new := self._judge(choices)) is not None and new.valid and new.cost <= best.cost:
                best = new
        return best
