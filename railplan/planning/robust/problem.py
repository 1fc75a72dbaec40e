"""The robust problem of a corridor: how far each train may change, and where its delay counts."""

from collections.abc import Mapping

from railplan.demand.typical import day_kind_for
from railplan.models.corridor import checker
from railplan.models.corridor.problem import CorridorProblem, Train, TrainTimes
from railplan.planning.corridor.today import Today
from railplan.settings.corridors import RobustSettings
from railplan.warehouse.workspace import Workspace

Weights = Mapping[str, tuple[float, ...]]


def delay_weights(work: Workspace, today: Today) -> tuple[Weights, bool]:
    """Each train's weight at each of its stations, and whether passengers gave them. The mean train's add up to 1."""
    alighting: dict[tuple[str, str], float] = {}
    if (day_kind := day_kind_for(work, today.corridor.day_kind)) is not None:
        rows = work.query("derived/alighting", demand_day_kind=day_kind, **today.corridor._asdict()).fetchall()
        alighting = {(train, station): passengers for train, station, passengers in rows if passengers > 0}
    counted = {train for train, _ in alighting}
    per_train = sum(sorted(alighting.values())) / max(len(counted), 1)
    weights, names = {}, [station.id for station in today.problem.stations]
    for train, first in zip(today.problem.trains, today.problem.first_stations(), strict=True):
        calls = today.calls[train.id]
        if train.id in counted:
            shares = [alighting.get((train.id, name), 0) / per_train for name in names[first : first + len(calls)]]
        else:
            shares = _without_demand(calls, work.settings.robust.destination_share)
        weights[train.id] = tuple(round(share, 6) for share in shares)
    return weights, bool(counted)


def robust_problem(start: Today, today: Today, weights: Weights, settings: RobustSettings) -> CorridorProblem:
    """The problem, still without scenarios, of improving ``start`` within the journey times of ``today``.

    ``start`` keeps the line's limits, and is always a valid plan of the problem.
    """
    journeys = {times.id: times.journey_s for times in today.times}
    trains = tuple(
        _train(train, times, start.calls[train.id], journeys[train.id], weights[train.id], settings)
        for train, times in zip(start.problem.trains, start.times, strict=True)
    )
    in_order = start.problem.model_copy(update={"trains": trains, "overtaking": False})
    overtaking = bool(checker.broken_rules(in_order, start.times))
    return in_order.model_copy(update={"model": "robust", "overtaking": overtaking, "arrive_early": True})


def _without_demand(calls: tuple[bool, ...], destination_share: float) -> list[float]:
    on_the_way = sum(calls[1:-1])
    each = (1 - destination_share) / on_the_way if on_the_way else 0
    return [0, *(each * call for call in calls[1:-1]), destination_share if on_the_way else 1]


def _train(
    train: Train,
    times: TrainTimes,
    calls: tuple[bool, ...],
    todays_journey_s: int,
    weights: tuple[float, ...],
    settings: RobustSettings,
) -> Train:
    leaves, penalty = times.depart[0], settings.delay_penalty
    dwells = zip(train.min_dwell, times.dwells, calls, strict=True)
    return train.model_copy(
        update={
            "weight": 0.0 if penalty is None else 1.0,
            "delay_weight": tuple(weight * (penalty or 1.0) for weight in weights),
            "earliest": max(min(0, leaves), leaves - settings.departure_window_s),
            "latest": leaves + settings.departure_window_s,
            "max_journey": max(times.journey_s, int(todays_journey_s * (1 + settings.journey_allowance_pct / 100))),
            "max_run": tuple(map(max, times.runs, (run + settings.run_supplement_s for run in train.min_run))),
            "max_dwell": tuple(max(dwell, least + call * settings.dwell_supplement_s) for least, dwell, call in dwells),
        }
    )
