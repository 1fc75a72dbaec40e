"""A group's timetable with its history: making plans for it, and trying any timetable on its logged days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa

from railplan.models.network.problem import NetworkPlan, NetworkProblem, TrainTimes
from railplan.models.network.replay import Days
from railplan.models.network.stage_two import lateness
from railplan.models.solving.arrays import Floats
from railplan.models.solving.settings import SolveSettings
from railplan.planning.network.prayers import with_network_prayers
from railplan.planning.network.today import Group, Network, load_network
from railplan.planning.robust.passengers import passengers_of
from railplan.planning.robust.working import Working, best_working
from railplan.scenarios import evaluation
from railplan.scenarios.days import Observations, Trial, capped
from railplan.scenarios.evaluation import Outcome, Passengers, Planned
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import solve_once
from railplan.warehouse.workspace import Workspace

_EFFORT_S, _EFFORT_A_STOP_S, _MOST_EFFORT_S = 0.3, 1e-4, 1.5
"""Several plans are made for each group, and on a large network the first steps find nearly all of the gain."""
_LOST_TURN_S = 300


@dataclass(frozen=True)
class Study:
    """A workspace holds one study at a time, as its queries name the group's trains."""

    work: Workspace
    today: Network
    """With its prayer rules, if it has any."""
    observations: Observations
    passengers: Passengers

    @classmethod
    def of(cls, work: Workspace, group: Group) -> "Study":
        as_given = load_network(work, group).with_problem(arrive_early=work.settings.robust.arrive_early)
        trains = [
            corridor._asdict() | {"train": name, "first_stop": first}
            for (corridor, name), first in zip(as_given.members, as_given.problem.first_stops(), strict=False)
        ]
        work.db.from_arrow(pa.Table.from_pylist(trains)).create_view("group_trains")
        today = with_network_prayers(work, as_given)
        return cls(work, today, Observations.load(work, as_given.problem), passengers_of(work, today))

    @property
    def solver(self) -> SolveSettings:
        effort_s = min(_EFFORT_S + _EFFORT_A_STOP_S * len(self.observations.train), _MOST_EFFORT_S)
        return self.work.settings.robust.solver(round(effort_s, 2))

    def days(self, method: str, roles: list[str]) -> Days:
        """To plan for. A delay that would cost a train its turn is capped."""
        return capped(self.observations.days(method, roles), _LOST_TURN_S + self.patience_s)

    def solve(self, problem: NetworkProblem, days: Days | None = None) -> tuple[NetworkProblem, NetworkPlan]:
        """With ``days`` as the problem's scenarios, if they are given."""
        if days is not None:
            problem = problem.model_copy(
                update={"scenarios": self.observations.scenarios(days), "meets_pass_delay": self._keeps_meets}
            )
        return problem, solve_once(self.work.project, problem, self.solver)

    def arrivals(self, timetable: Sequence[TrainTimes], trial: Trial) -> Floats:
        """By day and stop, when the group's trains would have arrived. The timetable lists them in today's order."""
        return self._working.replay(timetable, trial).arrive

    def outcome(self, timetable: Sequence[TrainTimes], trial: Trial) -> Outcome:
        """Test any timetable of the group's trains, valid or not. ``evaluation.compare`` sets two side by side."""
        if (key := (id(timetable), id(trial))) not in self._tested:
            outcome = self._judge(by_stop(timetable), self.arrivals(timetable, trial), trial)
            self._tested[key] = outcome, timetable, trial
        return self._tested[key][0]

    def observed(self, delays: Floats, trial: Trial) -> Outcome:
        """The measures of delay for what really happened."""
        return self._judge(self._planned_today, self._planned_today.arrive + delays, trial)

    @property
    def patience_s(self) -> float:
        """How much delay it must save for the controller to move a meet or an overtaking."""
        return self._working.patience_s

    @property
    def has_more_track(self) -> bool:
        """Whether the trains run as if there were more track than plans may assume."""
        return self._working.railway is not self.today.problem

    @cached_property
    def _working(self) -> Working:
        return best_working(self.work, self.today.problem, self.observations, self._planned_today.arrive)

    @cached_property
    def _keeps_meets(self) -> bool:
        """The optimiser cannot move a meet. Whether its scenarios are nearer the replay with meets kept, or ignored."""
        sections = self.today.problem.sections
        if self._working.railway.sections != sections or all(section.tracks > 1 for section in sections):
            return False
        days, times, weights = self.days("days", TRAINING_ROLES), self.today.times, self.passengers.alighting
        problem = self.today.problem.model_copy(update={"scenarios": self.observations.scenarios(days)})
        arrive = self._working.replay(times, days).arrive
        plays = [lateness(problem.model_copy(update={"meets_pass_delay": kept}), times) for kept in (True, False)]
        moved, kept, ignored = (
            (np.fmax(late, 0) @ weights).sum() for late in (arrive - self._planned_today.arrive, *plays)
        )
        return bool(abs(kept - moved) <= abs(ignored - moved))

    @cached_property
    def _tested(self) -> dict[tuple[int, int], tuple[Outcome, Sequence[TrainTimes], Trial]]:
        """By the identities of timetable and trial. Both are kept, so that no other object gets their identity."""
        return {}

    @cached_property
    def _planned_today(self) -> Planned:
        return by_stop(self.today.times)

    def _judge(self, planned: Planned, arrive: Floats, trial: Trial) -> Outcome:
        origins, known = self.observations.origins, ~np.isnan(trial.observed_delay)
        punctual_s = self.work.settings.robust.punctual_within_s
        return evaluation.outcome(origins, planned, self._planned_today, arrive, known, self.passengers, punctual_s)


def by_stop(timetable: Sequence[TrainTimes]) -> Planned:
    events = (chain.from_iterable(getattr(times, name) for times in timetable) for name in Planned._fields)
    return Planned(*(np.fromiter(times, float) for times in events))
