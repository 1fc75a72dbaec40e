"""Prices and anneals the plans of one problem: the kernel's way in from Python."""

from typing import NamedTuple

import numpy as np

from railplan.models.recovery import annealing, crowds, moves
from railplan.models.recovery.annealing import Aims, Score, Space
from railplan.models.recovery.grid import TIMES
from railplan.models.recovery.history import grid_at_present
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.models.recovery.timing import Draft
from railplan.models.recovery.workings import choices_of, workings
from railplan.models.solving.arrays import Floats, Records
from railplan.models.solving.budget import Deadline

_STEPS_BETWEEN_LOOKS = 2048
"""At the clock."""
_NO_STEPS = np.zeros(0)


class Candidate(NamedTuple):
    score: Score
    choices: Records
    times: Records

    @property
    def rank(self) -> tuple[int, float]:
        return self.score.faults, self.score.penalised


def copy_of(records: Records) -> Records:
    """NumPy copies records field by field, which would take longer than to price them."""
    return records.view(np.int64).copy().view(records.dtype)


class Pricer:
    """``aims`` says what is priced, and which figures a plan should stay within."""

    def __init__(self, problem: RecoveryProblem) -> None:
        self.grid = grid = grid_at_present(problem)
        stale = np.zeros(len(grid.cells) + 3, bool)
        self.space = Space(moves.move_tables(grid), grid.platforms, crowds.build_crowds(grid), stale)
        self._now, self._trial, self._best = (self._draft() for _ in range(3))
        self.aims = Aims(problem.objective == "linear", True, *self._undisturbed_totals())

    def price(self, choices: Records) -> Candidate:
        self._now.choices.view(np.int64)[:] = choices.view(np.int64)
        return self._run(_NO_STEPS, 0)

    def price_runs(self, runs: tuple[Working, ...]) -> Candidate:
        return self.without_idle_holds(self.price(choices_of(self.grid, runs)))

    def anneal(
        self, start: Candidate, thresholds: Floats, random: np.random.Generator, deadline: Deadline
    ) -> Candidate:
        best = self.price(start.choices)
        for first in range(0, len(thresholds), _STEPS_BETWEEN_LOOKS):
            if deadline.passed():
                break
            found = self._run(thresholds[first : first + _STEPS_BETWEEN_LOOKS], int(random.integers(2**31)))
            best = min(best, found, key=lambda one: one.rank)
        return best

    def without_idle_holds(self, plan: Candidate) -> Candidate:
        """Drop each hold that gains nothing."""
        for v in np.flatnonzero(plan.choices["hold"])[::-1]:
            choices = copy_of(plan.choices)
            choices["hold"][v] = 0
            if (new := self.price(choices)).rank <= (plan.score.faults, plan.score.penalised + 1e-6):
                plan = new
        return plan

    def runs(self, plan: Candidate) -> tuple[Working, ...]:
        return workings(self.grid, plan.choices, plan.times)

    def _run(self, thresholds: Floats, seed: int) -> Candidate:
        score = annealing.anneal(self.space, self.aims, self._now, self._trial, self._best, thresholds, seed)
        return Candidate(score, copy_of(self._best.choices), copy_of(self._best.times))

    def _draft(self) -> Draft:
        size = len(self.grid.cells)
        return Draft(self.grid.planned_choices(), np.zeros(size, moves.LINK), np.zeros(size, TIMES))

    def _undisturbed_totals(self) -> list[float]:
        """Simulate the timetable, by pricing it on a grid in which all of it has already happened."""
        cells = self.grid.cells.copy()
        cells["departed"] = cells["set_out"] = cells["sidings"] = cells["empties"] = cells["left"] = True
        cells["due"] = cells["stranded"] = cells["crossover"] = cells["skipped"] = False
        tables = self.space.tables._replace(cells=cells, pools=self.space.tables.pools[:, :0].copy())
        draft = self._draft()
        draft.choices["run"], draft.choices["skip"] = cells["trip"] & ~cells["last"], False
        annealing.anneal(
            self.space._replace(tables=tables), Aims(False, True), draft, self._trial, self._best, _NO_STEPS, 0
        )
        return [float(self.space.crowds.queues[name].sum()) for name in ("wait_s", "ride_s", "long_gap_s")]
