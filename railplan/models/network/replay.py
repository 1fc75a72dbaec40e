"""A timetable run through days that it was not made for, with a controller who moves meets and overtakings.

A train waits for its time only where it stops, so a timetable gains nothing by moving its passing times.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.errors import RailplanError
from railplan.models.network.controller import (
    CANCELLED,
    EVENT_STATE,
    NOBODY,
    PENDING,
    QUEUE_STATE,
    TRAIN_STATE,
    Day,
    Railway,
    run_day,
)
from railplan.models.network.events import Events
from railplan.models.network.problem import NetworkProblem, TrainTimes
from railplan.models.network.rules import Rules
from railplan.models.network.stage_two import event_needs
from railplan.models.solving.arrays import Flags, Floats, Ints, Records, records

PATIENCE_S = 60.0


class Jam(RailplanError):
    """A replay was given up, because its trains waited too long for each other."""


class Days(NamedTuple):
    """How each day goes, in seconds and with no NaN. ``start_delay`` is by day and train; the rest by day and stop."""

    start_delay: Floats
    run: Floats
    """To the next stop."""
    extra_dwell: Floats
    """Beyond the least, so that it applies wherever a timetable puts the prayer stops."""
    lag: Floats | None = None
    """A train leaves a stop on its way no sooner than this after its planned time."""
    arrival_lag: Floats | None = None
    """A driver who paces aims to reach a stop this long after its planned time."""


class Replayed(NamedTuple):
    """By day and stop. At a train's two ends arrival equals departure, and a cancelled train's times are NaN."""

    arrive: Floats
    depart: Floats
    knock_on: Floats
    """The delay that waiting for other trains added, in reaching the stop and in leaving it."""
    caused_by: Ints
    """The number of the train that caused most of that, or -1."""


def replay(
    problem: NetworkProblem,
    trains: Sequence[TrainTimes],
    days: Days,
    ran: Flags | None = None,
    *,
    unlinked: Flags | None = None,
    pacing: float = 0.0,
    patience: float = PATIENCE_S,
    most_knock_on: float = np.inf,
) -> Replayed:
    """Run any complete timetable. Two trains that it has on one track at once take no heed of each other there.

    ``ran``, by day and train, is false for a cancelled train. Drivers use up the share ``pacing`` of the time by which
    they would reach a stop early. The order changes only to save more than ``patience`` seconds. A day whose
    knock-on delay adds up to more than ``most_knock_on`` seconds raises ``Jam``. Where ``unlinked`` is true, by day
    and stop, a train leaves without waiting for its links.
    """
    rules = Rules(events := Events(problem))
    at = events.times_of(trains)
    least = rules.prayers.least_times(rules.prayers.named_in(trains))
    railway = _railway(rules, at, least, events.in_planned_order(at))._replace(
        pacing=pacing + 0.0, patience=patience + 0.0
    )
    stops = events.calls | events.stands(at) | problem.hold_at_passes
    waits = stops & ~(events.arrives & problem.arrive_early)
    needs = event_needs(events, days.start_delay, days.run, days.extra_dwell)
    lag, arrival_lag = (np.zeros((len(needs), 1)) if one is None else one[:, events.stop] for one in days[3:])
    played, end_link = np.zeros((len(needs), events.midnight), EVENT_STATE), railway.events["end_link"].copy()
    for d, state in enumerate(played):
        state["need"] = np.maximum(needs[d] + least * ~events.arrives, 0)
        state["not_before"] = np.where(waits, at[:-1] + lag[d] * ~events.arrives, CANCELLED)
        state["not_before"][events.origin] = at[events.origin] + days.start_delay[d]
        state["aim"] = np.where(stops & events.arrives, at[:-1] + arrival_lag[d], CANCELLED)
        if unlinked is not None:
            railway.events["end_link"] = np.where(unlinked[d, events.stop], railway.events["first_link"], end_link)
        _run(events, railway, state, np.ones(len(events.origin), np.bool_) if ran is None else ran[d], most_knock_on)
    arrive, depart = events.to_stops(np.where(played["at"] > CANCELLED, played["at"], np.nan))
    (coming, going), causes = events.to_stops(played["knock_on"]), events.to_stops(played["caused_by"])
    on_the_way = np.not_equal(*events.to_stops(np.arange(events.midnight)))
    return Replayed(arrive, depart, coming + going * on_the_way, np.where(coming > going, *causes))


def dispatched(rules: Rules, wanted: Ints, prays_at: Ints) -> Ints:
    """Times with no conflict and none before ``wanted``, which may have many. Of two trains, the first to start leads,
    unless the controller finds it better and safe to send the other first. The trains' upper limits are ignored."""
    events, least = rules.events, rules.prayers.least_times(prays_at)
    one_by_one = np.lexsort((events.train, wanted[events.origin][events.train]))
    railway, state = _railway(rules, wanted, least, one_by_one), np.zeros(events.midnight, EVENT_STATE)
    railway.passages["tolerant"] = False
    state["need"], state["not_before"], state["aim"] = least, wanted[:-1], CANCELLED
    _run(events, railway._replace(patience=0.0), state, np.ones(len(events.origin), np.bool_))
    return np.append(state["at"], 0).astype(np.int64)


def _run(events: Events, railway: Railway, state: Records, ran: Flags, most_knock_on: float = np.inf) -> None:
    state["at"], state["caused_by"] = np.where(ran[events.train], PENDING, CANCELLED), NOBODY
    state["key"] = events.midnight + railway.events["rank"]
    trains = np.zeros(len(ran), TRAIN_STATE)
    trains["next"], trains["ready"], trains["blocker"] = events.origin, state["not_before"][events.origin], NOBODY
    trains["due"] = np.where(ran, trains["ready"], PENDING)
    tracks, groups = _queues(railway.events["track"][railway.order]), _queues(railway.holds["group"])
    if run_day(railway, Day(state, trains, tracks, groups, np.zeros(1, np.int64)), most_knock_on + 0.0) > most_knock_on:
        raise Jam(f"In a replayed day, trains waited for each other for over {most_knock_on:.0f} s in all")
    if (state["at"] == PENDING).any():
        raise RailplanError("A replayed day did not end: one of its delays or running times is absurd, or no number")


def _queues(owners: Ints) -> Records:
    """For a list that is sorted by its owners, each owner's place in it."""
    queues = np.zeros(owners.max(initial=0) + 1, QUEUE_STATE)
    queues["first"] = queues["end"] = np.searchsorted(owners, np.arange(len(queues)))
    return queues


def _railway(rules: Rules, at: Ints, least: Ints, sequence: Ints) -> Railway:
    """An event's ``rank`` is its place in ``sequence``, and its ``place`` that of its passage in the tracks' order."""
    events, numbers = rules.events, np.arange(rules.events.midnight)
    rank, passages = np.argsort(sequence), events.passages.copy()
    order, holds = 2 * np.lexsort((rank[::2], passages["track"])), _holds(events, rank)
    taken = np.full((2, events.midnight), NOBODY)
    taken[holds["clearance"], holds["take"]] = np.arange(len(holds))
    links = rules.links.only((rules.links.least >= 0) & (rank[rules.links.tail] < rank[rules.links.head]))
    links = links.only(np.argsort(links.head))
    by_event = records(
        train=events.train,
        station=events.station,
        planned=at[:-1].astype(np.float64),
        least_since_start=events.accumulate(np.zeros_like(events.origin), least)[:-1],
        last=np.isin(numbers, events.destination),
        rank=rank,
        track=passages["track"][numbers // 2],
        place=np.argsort(order)[numbers // 2],
        one_way_hold=taken[0],
        shared_hold=taken[1],
        first_link=np.searchsorted(links.head, numbers),
        end_link=np.searchsorted(links.head, numbers, "right"),
        feeds=np.isin(numbers, links.tail),
    )
    longest = int(max(passages["headway"].max(), passages["margin"].max(), events.class_headways.max()))
    feeders = records(feeder=links.tail, least=links.least)
    return Railway(by_event, passages, events.class_headways, order, holds, feeders, longest, 0.0, PATIENCE_S)


def _holds(events: Events, rank: Ints) -> Records:
    """Where a timetable has more trains at a station than tracks, those trains are taken to find room."""
    holds = events.holds[np.lexsort((rank[events.holds["take"]], events.holds["group"]))]
    taken, released = (holds["group"] * len(rank) + rank[holds[end]] for end in ("take", "release"))
    standing = np.arange(len(holds)) - np.searchsorted(np.sort(released), taken)
    holds["tracks"] = np.maximum(holds["tracks"], standing + 1)
    return holds
