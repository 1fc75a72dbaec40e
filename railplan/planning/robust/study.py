"""A corridor's timetable with its history: making robust plans for it, and trying them on observed days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railplan.models.corridor.arrays import along_line
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, TrainTimes
from railplan.models.solving.settings import SolveSettings
from railplan.planning.corridor.prayers import with_prayers
from railplan.planning.corridor.today import Corridor, Today, load_today
from railplan.planning.robust.problem import Weights, delay_weights
from railplan.scenarios import evaluation
from railplan.scenarios.days import Days, Observations, Trial
from railplan.scenarios.evaluation import Outcome
from railplan.scenarios.history import Floats
from railplan.warehouse.versions import solve_once
from railplan.warehouse.workspace import Workspace

_EFFORT_S = 1.0
_SHARE_FOR_COMPARING = 0.25


@dataclass(frozen=True)
class Study:
    work: Workspace
    as_given: Today
    today: Today
    """The same with the line's prayer rules, if it has any."""
    observations: Observations
    weights: Weights
    weighted_by_passengers: bool

    @classmethod
    def of(cls, work: Workspace, corridor: Corridor) -> "Study":
        as_given = load_today(work, corridor)
        today = with_prayers(work, as_given)
        observations = Observations.load(work, corridor._asdict(), as_given.problem)
        return cls(work, as_given, today, observations, *delay_weights(work, today))

    @property
    def solver(self) -> SolveSettings:
        return self.work.settings.robust.solver(_EFFORT_S)

    def days(self, method: str, roles: list[str]) -> Days:
        """Scenarios to plan for, from the days that have those roles."""
        count = self.work.settings.scenarios.count
        if method == "states":
            return self.observations.sampled_states(roles, count)
        return self.observations.whole_days(roles).latest(count).without_outliers()

    def solve(
        self, problem: CorridorProblem, days: Days | None = None, *, to_publish: bool = False
    ) -> tuple[CorridorProblem, CorridorPlan]:
        """A plan that is only compared with others gets part of the effort, which still comes very near its optimum."""
        if days is not None:
            problem = problem.model_copy(update={"scenarios": days.scenarios(problem)})
        effort = self.solver.work_s(_EFFORT_S) * (1 if to_publish else _SHARE_FOR_COMPARING)
        return problem, solve_once(self.work.project, problem, self.solver.model_copy(update={"effort": effort}))

    def delays(self, problem: CorridorProblem, trains: Sequence[TrainTimes], trial: Trial) -> Floats:
        calls = along_line(problem, [self.today.calls[train.id] for train in problem.trains], bool)
        return evaluation.arrival_delays(problem, calls, trains, trial)

    def judge(self, delays: Floats, trial: Trial, only: Sequence[bool] | None = None) -> Outcome:
        """The outcome of those delays, for all trains or ``only`` some."""
        problem = self.today.problem
        weights = along_line(problem, [self.weights[train.id] for train in problem.trains], float)
        if only is not None:
            delays = np.where(np.array(only)[:, None], delays, np.nan)
        return evaluation.outcome(problem, weights, delays, trial, self.work.settings.robust.punctual_within_s)

    def outcome(self, problem: CorridorProblem, trains: Sequence[TrainTimes], trial: Trial) -> Outcome:
        return self.judge(self.delays(problem, trains, trial), trial)
