"""Moving the meets of a robust timetable, where departure windows leave room for that."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railplan.errors import NoPlan
from railplan.models.events.feasibility import Conflict, nearest_valid, time_bounds
from railplan.models.events.network import joined
from railplan.models.network.events import Events
from railplan.models.network.problem import NetworkProblem, Train, TrainTimes
from railplan.models.network.rules import Choices, Rules
from railplan.models.network.spacing import section_rules
from railplan.models.network.starts import Start, start_for
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.models.solving.arrays import Ints
from railplan.planning.network.settled import holding
from railplan.planning.robust.choice import Chooser
from railplan.warehouse.versions import solve_once

_EFFORT_S = 3.0
_NOT_IN_ITS_MODEL = {"max_run": None, "max_dwell": None, "max_journey": None, "pattern": None, "fixed": False}


def with_better_meets(chooser: Chooser) -> Chooser:
    """The meets that lose least time leave most for supplements. They are taken if they also give less delay."""
    outline, study = chooser.outline, chooser.study
    if all(one.tracks > 1 for one in outline.sections):
        return chooser
    solver = study.solver.model_copy(update={"method": "auto", "effort": _EFFORT_S})
    try:
        quickest = solve_once(study.work.project, _for_journey_time(outline), solver).trains
    except NoPlan:
        return chooser
    if (moved := with_meets_of(outline, quickest, study.work.settings.robust.dwell_supplement_s)) is None:
        return chooser
    return min(chooser, replace(chooser, outline=moved), key=Chooser.trial_delay)


def with_meets_of(outline: NetworkProblem, wanted: Sequence[TrainTimes], most_wait_s: int) -> NetworkProblem | None:
    """The problem with as much of that timetable's order as its limits allow; None if they allow no change.

    A train may also wait for ``most_wait_s`` at a station at which it does not call, if it waits there in ``wanted``.
    """
    events, best = Events(outline), None
    at, order, target = events.today, events.order_of(events.today), events.times_of(wanted)
    for trains in _reordered_together(events, target):
        own = np.isin(events.train, trains)
        freed = (
            _may_wait(train, wanted[i], most_wait_s) if i in trains else train
            for i, train in enumerate((best or outline).trains)
        )
        problem, tried = outline.model_copy(update={"trains": tuple(freed)}), order.copy()
        places = np.flatnonzero(own[order])
        tried[places] = (new := events.order_of(target))[own[new]]
        rules = Rules(Events(problem))
        prays_at = rules.choices_of(outline.reference or ()).prays_at
        if (found := _times(rules, Choices(tried, prays_at, np.where(np.append(own, False), target, at)))) is not None:
            at, order, best = found, tried, problem.model_copy(update={"start_from": rules.trains(found, prays_at)})
    return best


def moved_meets(outline: NetworkProblem, timetable: Sequence[TrainTimes]) -> int:
    """How many pairs of opposing trains are in another order than the reference's on some single track."""
    events = Events(outline)
    first, second = _swapped(events, events.times_of(timetable))
    opposing = events.passages["way"][first // 2] != events.passages["way"][second // 2]
    return len(set(map(frozenset, zip(events.train[first[opposing]], events.train[second[opposing]], strict=True))))


def _for_journey_time(outline: NetworkProblem) -> RescheduleProblem:
    reference = outline.reference or ()
    fixed = {station.id for station in outline.stations if station.fixed}
    held = [
        times
        for train, times in zip(outline.trains, reference, strict=True)
        if train.fixed or fixed & {*train.stations}
    ]
    changes = {
        "model": "reschedule",
        "minimise": "journey",
        "stations": tuple(station.model_copy(update={"fixed": False}) for station in outline.stations),
        "trains": tuple(train.model_copy(update=_NOT_IN_ITS_MODEL) for train in outline.trains),
        "tolerate_conflicts": False,
        "time_step": 1,
    }
    return holding(RescheduleProblem(**dict(outline) | changes), held)


def _swapped(events: Events, at: Ints) -> tuple[Ints, Ints]:
    """The pairs of departures that these times have in another order on their track than the reference."""
    order, place = events.order_of(events.today), np.argsort(events.order_of(at))
    pairs = [
        own[np.argwhere(np.triu(place[own // 2][:, None] > place[own // 2]))]
        for own in np.split(order, 1 + np.flatnonzero(np.diff(events.passages["track"][order // 2])))
    ]
    first, second = np.concatenate(pairs).T
    return first, second


def _reordered_together(events: Events, at: Ints) -> Iterator[list[int]]:
    """Sets of trains that change their order only among themselves."""
    first, second, count = *(events.train[one] for one in _swapped(events, at)), len(events.origin)
    _, labels = connected_components(coo_array((np.ones(len(first)), (first, second)), (count, count)), directed=False)
    for label in np.unique(labels[first]):
        yield np.flatnonzero(labels == label).tolist()


def _may_wait(train: Train, wanted: TrainTimes, most_s: int) -> Train:
    stops = zip(train.max_dwell or (), wanted.dwells, train.calls or (), strict=True)
    most = tuple(cap if calls or not dwell else max(cap, most_s) for cap, dwell, calls in stops)
    return train.model_copy(update={"max_dwell": most})


def _times(rules: Rules, choices: Choices) -> Ints | None:
    """Valid times in that order. Who follows whom at a station is settled by times that suit the sections."""
    network = joined(rules.in_any_order(choices.prays_at), section_rules(rules.events, choices.order, choices.guide))
    if isinstance(bounds := time_bounds(network, rules.events.midnight), Conflict):
        return None
    start = start_for(rules, choices._replace(guide=nearest_valid(network, bounds, choices.guide)))
    return start.nearest(choices.guide) if isinstance(start, Start) else None
