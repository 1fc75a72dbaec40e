"""The earliest and the latest time of each event, for a train that has the railway to itself."""

from typing import NamedTuple

import numpy as np

from railplan.models.network.events import Events, limits
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.models.solving.arrays import NO_LIMIT, Flags, Floats, Ints


class Ranges(NamedTuple):
    """By event. The range of one that is settled is its time."""

    earliest: Ints
    latest: Ints
    settled: Flags


def ranges_of(problem: RescheduleProblem, events: Events) -> Ranges:
    earliest, latest = _given(problem, events)
    settled, at = np.zeros(events.midnight, np.bool_), np.zeros(events.midnight, np.int64)
    for name, times in problem.settled.items():
        own = events.origin[events.number[name]] + np.arange(len(times))
        settled[own], at[own] = True, times
    for arrival, departure, least in links_of(events):
        if settled[arrival]:
            earliest[departure] = max(earliest[departure], at[arrival] + least)
        if settled[departure]:
            latest[arrival] = min(latest[arrival], at[departure] - least)
    earliest[settled] = latest[settled] = at[settled]
    for first, last in zip(events.origin, events.destination, strict=True):
        own = np.arange(first, last + 1)
        since_start = np.cumsum(np.append(0, events.least[own[1:]]))
        earliest[own] = since_start + np.maximum.accumulate(earliest[own] - since_start)
        latest[own] = since_start + np.minimum.accumulate((latest[own] - since_start)[::-1])[::-1]
    return Ranges(earliest, np.where(latest > NO_LIMIT // 2, NO_LIMIT, latest), settled)


def links_of(events: Events) -> list[tuple[int, int, int]]:
    """Each link's arrival, its departure, and the least time between them."""
    return [
        (
            events.at_stop(events.number[link.arriving], link.arriving_stop or events.midnight, arrives=True),
            events.at_stop(events.number[link.departing], link.departing_stop, arrives=False),
            link.least,
        )
        for link in events.network_problem.links
    ]


def prices_of(problem: RescheduleProblem, events: Events) -> Floats:
    """What it costs to put each event off by a second."""
    if problem.minimise == "delay":
        return events.from_stops(lambda train: train.delay_weight, 0.0) * events.arrives
    prices, weights = np.zeros(events.midnight), np.array([train.weight for train in problem.trains])
    prices[events.origin], prices[events.destination] = -weights, weights
    return prices


def _given(problem: RescheduleProblem, events: Events) -> tuple[Ints, Ints]:
    today, usual = events.today[:-1], NO_LIMIT if problem.max_shift is None else problem.max_shift
    shift = np.where(events.halts, limits((train.max_shift for train in problem.trains), usual)[events.train], NO_LIMIT)
    earliest, latest = today - shift * (problem.minimise == "journey"), today + shift
    earliest[events.origin] = np.maximum(earliest[events.origin], events.least[events.origin])
    latest[events.origin] = np.minimum(latest[events.origin], events.most[events.origin])
    for i, train in enumerate(problem.trains):
        for window in train.windows:
            e = events.at_stop(i, window.stop, arrives=window.event == "arrive")
            earliest[e] = earliest[e] if window.earliest is None else max(earliest[e], window.earliest)
            latest[e] = latest[e] if window.latest is None else min(latest[e], window.latest)
    return earliest if problem.now is None else np.maximum(earliest, problem.now), latest
