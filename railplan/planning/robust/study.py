"""A group's timetable with its history: making plans for it, and trying any timetable on its logged days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railplan.models.network.problem import NetworkPlan, NetworkProblem, TrainTimes
from railplan.models.network.replay import Days, replay
from railplan.models.network.stage_two import lateness
from railplan.models.solving.arrays import Floats
from railplan.models.solving.settings import SolveSettings
from railplan.planning.network.prayers import with_network_prayers
from railplan.planning.network.today import Group, Network, load_network
from railplan.planning.robust.passengers import passengers_of
from railplan.scenarios import evaluation
from railplan.scenarios.days import Observations, Trial, capped
from railplan.scenarios.evaluation import Outcome, Passengers, Planned
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import solve_once
from railplan.warehouse.workspace import Workspace

_EFFORT_S, _EFFORT_A_STOP_S = 0.3, 1e-4
_LOST_TURN_S = 300
_PATIENCES_S = (60.0, 300.0, 1200.0)
_CLEARLY_NEARER = 0.9
_NOT_GIVEN = ("assumed", "inferred")


class _Working(NamedTuple):
    """How a railway is run in a replay."""

    railway: NetworkProblem
    patience_s: float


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
        return self.work.settings.robust.solver(round(_EFFORT_S + _EFFORT_A_STOP_S * len(self.observations.train), 2))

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
        return self._replay(timetable, trial, self._working)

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
    def _working(self) -> _Working:
        """Railways differ, so this is the one with which today's timetable best replays the training days.

        Tracks that nobody gave are assumed to be few, which is safe for a plan but can invent waits in a replay.
        """
        trial = self.observations.trial(TRAINING_ROLES)

        def error(working: _Working) -> float:
            late = self._replay(self.today.times, trial, working) - self._planned_today.arrive
            known = ~np.isnan(trial.observed_delay)
            return float(np.abs(np.fmax(late, 0) - np.fmax(trial.observed_delay, 0))[known].sum())

        railway, roomy = self.today.problem, _without_assumed_limits(self.work, self.today.problem)
        errors = {patience_s: error(_Working(railway, patience_s)) for patience_s in _PATIENCES_S}
        if roomy is not None and error(_Working(roomy, _PATIENCES_S[0])) < _CLEARLY_NEARER * min(errors.values()):
            railway, errors = roomy, {patience_s: error(_Working(roomy, patience_s)) for patience_s in _PATIENCES_S}
        return _Working(railway, min(errors, key=errors.__getitem__))

    @cached_property
    def _keeps_meets(self) -> bool:
        """The optimiser cannot move a meet. Whether its scenarios are nearer the replay with meets kept, or ignored."""
        if self.has_more_track or all(section.tracks > 1 for section in self.today.problem.sections):
            return False
        days, times, weights = self.days("days", TRAINING_ROLES), self.today.times, self.passengers.alighting
        problem = self.today.problem.model_copy(update={"scenarios": self.observations.scenarios(days)})
        arrive = replay(problem, times, days, pacing=self.observations.pacing, patience=self.patience_s).arrive
        plays = [lateness(problem.model_copy(update={"meets_pass_delay": kept}), times) for kept in (True, False)]
        moved, kept, ignored = (
            (np.fmax(late, 0) @ weights).sum() for late in (arrive - self._planned_today.arrive, *plays)
        )
        return bool(abs(kept - moved) <= abs(ignored - moved))

    def _replay(self, timetable: Sequence[TrainTimes], trial: Trial, working: _Working) -> Floats:
        (problem, patience_s), pacing = working, self.observations.pacing
        return replay(problem, timetable, trial.days, trial.ran, pacing=pacing, patience=patience_s).arrive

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


def _without_assumed_limits(work: Workspace, problem: NetworkProblem) -> NetworkProblem | None:
    """With two tracks on the sections that are only assumed to be single, and room at every station whose tracks were
    not given. None if no such section is used both ways."""
    rows = work.records("sections", source="assumed", both_ways=True)
    assumed = {frozenset((row["from_station"], row["to_station"])) for row in rows}
    if not any(frozenset(one.between) in assumed for one in problem.sections):
        return None
    open_stations = {row["station"] for row in work.records("station_tracks") if row["source"] in _NOT_GIVEN}
    sections = (
        one.model_copy(update={"tracks": 2, "signalling": "headway"}) if frozenset(one.between) in assumed else one
        for one in problem.sections
    )
    stations = (
        one.model_copy(update={"tracks": None, "total_tracks": None}) if one.id in open_stations else one
        for one in problem.stations
    )
    return problem.model_copy(update={"sections": tuple(sections), "stations": tuple(stations)})


def by_stop(timetable: Sequence[TrainTimes]) -> Planned:
    events = (chain.from_iterable(getattr(times, name) for times in timetable) for name in Planned._fields)
    return Planned(*(np.fromiter(times, float) for times in events))
