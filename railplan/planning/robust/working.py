"""How a group's trains are run in a replay: on which tracks, and under how patient a controller.

Tracks that nobody gave are assumed to be few. That is safe for a plan, but in a replay it invents waits, and on a large
network their queues spread until most trains stand for hours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.network.problem import NetworkProblem, TrainTimes
from railplan.models.network.replay import Days, Jam, Replayed, replay
from railplan.models.solving.arrays import Floats
from railplan.scenarios.days import Observations, Trial
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.workspace import Workspace

_PATIENCES_S = (60.0, 300.0, 1200.0)
_CLEARLY_NEARER = 0.9
_NOT_GIVEN = ("assumed", "inferred")
_LEAST_JAM_S = 6 * 3600


class Working(NamedTuple):
    railway: NetworkProblem
    pacing: float
    patience_s: float

    def replay(self, timetable: Sequence[TrainTimes], on: Trial | Days, most_knock_on: float = np.inf) -> Replayed:
        railway, pacing, patience_s = self
        days, ran, unlinked = (on.days, on.ran, on.unlinked) if isinstance(on, Trial) else (on, None, None)
        return replay(
            railway,
            timetable,
            days,
            ran,
            unlinked=unlinked,
            pacing=pacing,
            patience=patience_s,
            most_knock_on=most_knock_on,
        )


def best_working(work: Workspace, today: NetworkProblem, observations: Observations, planned: Floats) -> Working:
    """The one with which today's timetable, whose arrivals by stop are ``planned``, best replays the training days."""
    trial, times = observations.trial(TRAINING_ROLES), today.reference or ()
    known, observed = ~np.isnan(trial.observed_delay), np.fmax(trial.observed_delay, 0)

    def error(replayed: Replayed) -> float:
        return float(np.abs(np.fmax(replayed.arrive - planned, 0) - observed)[known].sum())

    def error_of(working: Working, most_knock_on: float) -> float:
        try:
            return error(working.replay(times, trial, most_knock_on))
        except Jam:
            return np.inf

    def best_on(railway: NetworkProblem, most_knock_on: float = np.inf) -> tuple[float, Working]:
        options = [Working(railway, observations.pacing, patience_s) for patience_s in _PATIENCES_S]
        errors = [error_of(one, most_knock_on) for one in options]
        return min(errors), options[int(np.argmin(errors))]

    if (roomy := _without_assumed_limits(work, today)) is None:
        return best_on(today)[1]
    with_room = Working(roomy, observations.pacing, _PATIENCES_S[0]).replay(times, trial)
    # The assumed limits are refuted once they add more waiting than twice all the delay that the trains really had.
    real_s = np.maximum.reduceat(observed, observations.origins, axis=1).sum(axis=1)
    least, working = best_on(today, max(_LEAST_JAM_S, (with_room.knock_on.sum(axis=1) + 2 * real_s).max()))
    return best_on(roomy)[1] if error(with_room) < _CLEARLY_NEARER * least else working


def _without_assumed_limits(work: Workspace, problem: NetworkProblem) -> NetworkProblem | None:
    """With two tracks on the sections that are only assumed to be single, and room at every station whose tracks were
    not given. None if there is no such section or station."""
    rows = work.records("sections", source="assumed", both_ways=True)
    assumed = {frozenset((row["from_station"], row["to_station"])) for row in rows}
    open_stations = {row["station"] for row in work.records("station_tracks") if row["source"] in _NOT_GIVEN}
    sections = tuple(
        one.model_copy(update={"tracks": 2, "signalling": "headway"}) if frozenset(one.between) in assumed else one
        for one in problem.sections
    )
    stations = tuple(
        one.model_copy(update={"tracks": None, "total_tracks": None}) if one.id in open_stations else one
        for one in problem.stations
    )
    if (sections, stations) == (problem.sections, problem.stations):
        return None
    return problem.model_copy(update={"sections": sections, "stations": stations})
