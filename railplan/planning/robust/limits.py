"""How far a robust plan may depart from the timetable that it starts from."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from railplan.models.network.problem import NetworkProblem, Train, TrainTimes
from railplan.planning.network.today import Network
from railplan.planning.robust import given
from railplan.planning.robust.study import Study
from railplan.settings.corridors import RobustSettings

MAX_SHIFT_S = 180

_STEPS_S = (60, 30, 20, 15, 10, 6, 5)
_ON_THE_GRID = 0.95


def todays_step_s(today: Network) -> int:
    """The coarsest grid on which nearly all of today's times at calls lie."""
    times = np.array(
        [time for pair in zip(today.problem.trains, today.times, strict=True) for time in _at_calls(*pair)]
    )
    return next((step for step in _STEPS_S if np.mean(times % step == 0) >= _ON_THE_GRID), 1)


def with_standing_limits(study: Study) -> Network:
    """Today's timetable with the limits that hold wherever a plan starts from: the grid, and what may not move.

    Opposing trains also stay apart on every section that they never share today, unless it is given as double track.
    """
    network, settings = study.today, study.work.settings.robust
    stations, trains = set(settings.fixed_stations), set(settings.fixed_trains)
    unshared = set(map(frozenset, study.work.query("derived/unshared_sections").fetchall()))
    return network.with_problem(
        sections=tuple(
            one.model_copy(update={"tracks": 1}) if frozenset(one.between) in unshared else one
            for one in network.problem.sections
        ),
        time_step=settings.time_step_s or todays_step_s(network),
        stations=tuple(one.model_copy(update={"fixed": one.id in stations}) for one in network.problem.stations),
        trains=tuple(
            train.model_copy(update={"fixed": member.name in trains})
            for train, member in zip(network.problem.trains, network.members, strict=True)
        ),
    )


def limited(start: Network, today: Network, settings: RobustSettings, *, any_shift: bool = False) -> NetworkProblem:
    """The problem, with no prices or scenarios yet, of improving ``start`` within the journey times of ``today``.

    ``start`` must be valid, and is always a plan of the problem. With ``any_shift``, calls may move any distance.
    """
    start, trains = given.with_given_times(start, today), []
    patterns = _patterns(start) if settings.keep_patterns else [None] * len(start.times)
    for train, times, now, own, pattern in zip(
        start.problem.trains, start.times, today.times, today.limits, patterns, strict=True
    ):
        limits = _train_limits(train, times, now, given.own_settings(settings, own, times), any_shift)
        trains.append(
            given.with_limits_at_places(train.model_copy(update=limits | {"pattern": pattern}), own, times, now)
        )
    return start.problem.model_copy(update={"trains": tuple(trains)})


def largest_shift_s(train: Train, times: TrainTimes, today: TrainTimes) -> int:
    return max(abs(new - old) for new, old in zip(_at_calls(train, times), _at_calls(train, today), strict=True))


def _at_calls(train: Train, times: TrainTimes) -> Iterator[int]:
    for calls, arrive, depart in zip(train.calls or (), times.arrive, times.depart, strict=True):
        if calls:
            yield from (arrive, depart)


def _patterns(start: Network) -> list[str | None]:
    """By train: the first of the trains that take the same times between the same calls, if there are several."""
    shapes = [
        None if train.fixed else (train.stations, train.calls, _shape(train, times))
        for train, times in zip(start.problem.trains, start.times, strict=True)
    ]
    count, first = Counter(shapes), dict(zip(shapes[::-1], start.problem.trains[::-1], strict=True))
    return [first[shape].id if shape and count[shape] > 1 else None for shape in shapes]


def _shape(train: Train, times: TrainTimes) -> tuple[int, ...]:
    return (*(time - times.depart[0] for time in _at_calls(train, times)), *times.dwells)


def _train_limits(
    train: Train, times: TrainTimes, today: TrainTimes, settings: RobustSettings, any_shift: bool
) -> dict[str, Any]:
    leaves, window_s = times.depart[0], settings.departure_window_s
    allowance_s = int(today.journey_s * settings.journey_allowance_pct / 100)
    shift_s = MAX_SHIFT_S + window_s + allowance_s if settings.max_shift_s is None else settings.max_shift_s
    dwells = zip(train.min_dwell, times.dwells, train.calls or (), strict=True)
    return {
        "earliest": max(min(0, leaves), leaves - window_s),
        "latest": leaves + window_s,
        "max_journey": max(times.journey_s, today.journey_s + allowance_s),
        "max_run": tuple(map(max, times.runs, (run + settings.run_supplement_s for run in train.min_run))),
        "max_dwell": tuple(max(dwell, least + call * settings.dwell_supplement_s) for least, dwell, call in dwells),
        "max_shift": None if any_shift else max(0, shift_s - (times != today and largest_shift_s(train, times, today))),
    }
