"""A corridor as a network: a chain of double-track sections, which all trains run through in one direction."""

import numpy as np

from railplan.models.corridor.arrays import day_arrays
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.network.matrix import Matrix
from railplan.models.network.problem import NetworkProblem, Scenarios, Section, Station, Train

_SAME_IN_A_TRAIN = (
    "id",
    "min_run",
    "max_run",
    "min_dwell",
    "max_dwell",
    "earliest",
    "latest",
    "max_journey",
    "weight",
    "delay_weight",
)


def as_network(problem: CorridorProblem) -> NetworkProblem:
    """The problem with the same valid timetables and, for a robust one, the same objective.

    A ban on overtaking is left out, since it only limits the order, and so is the reference.
    """
    names = tuple(station.id for station in problem.stations)
    trains = tuple(
        Train.model_construct(
            stations=names[first : first + train.block_count + 1],
            **{name: getattr(train, name) for name in _SAME_IN_A_TRAIN},
        )
        for train, first in zip(problem.trains, problem.first_stations(), strict=True)
    )
    return NetworkProblem.model_construct(
        stations=tuple(Station(**vars(station)) for station in problem.stations),
        sections=tuple(Section(between=names[k : k + 2], **vars(block)) for k, block in enumerate(problem.blocks)),
        trains=trains,
        prayers=problem.prayers,
        scenarios=_scenarios(problem) if problem.model == "robust" and problem.scenarios else None,
        arrive_early=problem.arrive_early,
        hold_at_passes=True,
    )


def _scenarios(problem: CorridorProblem) -> Scenarios:
    days, first = day_arrays(problem), np.array(problem.first_stations())[:, None]
    last = first + np.array([train.block_count for train in problem.trains])[:, None]
    stations = np.arange(len(problem.stations))
    on_route = (first <= stations) & (stations <= last)
    return Scenarios(
        probability=tuple(scenario.probability for scenario in problem.scenarios),
        start_delay=Matrix(days.start_delay),
        run=Matrix(days.run[:, on_route]),
        extra_dwell=Matrix(days.extra_dwell[:, on_route]),
    )
