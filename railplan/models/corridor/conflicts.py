"""A cycle of rules that cannot all hold, in railway words."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from railplan.models.corridor.events import Events
from railplan.models.events.feasibility import Conflict
from railplan.models.events.network import EventNetwork, Rule
from railplan.models.solving.arrays import Ints
from railplan.notation.clock import clock


def describe(events: Events, network: EventNetwork, conflict: Conflict) -> tuple[str, ...]:
    short = network.least[conflict.at_least].sum() - network.most[conflict.at_most].sum()
    return (
        f"These rules cannot all be kept; together they are {short} s short:",
        *_limits(events, network, conflict.at_least, least=True),
        *_limits(events, network, conflict.at_most, least=False),
    )


def _limits(events: Events, network: EventNetwork, arcs: Ints, *, least: bool) -> Iterator[str]:
    """A train's consecutive runs and dwells are told as one stretch."""
    seconds = network.least if least else network.most
    on_path = np.isin(network.rule[arcs], (Rule.RUN, Rule.DWELL))
    for a in arcs[~on_path]:
        yield _limit(events, Rule(network.rule[a]), network.tail[a], network.head[a], int(seconds[a]), least)
    for _, run in groupby(enumerate(np.sort(arcs[on_path])), key=lambda numbered: numbered[1] - numbered[0]):
        stretch = [a for _, a in run]
        start, end = network.tail[stretch[0]], network.head[stretch[-1]]
        takes = f"{'needs' if least else 'may take at most'} {seconds[stretch].sum()} s"
        yield f"{_train(events, end)} {takes} from {_moment(events, start)} to {_moment(events, end)}."


def _limit(events: Events, rule: Rule, tail: int, head: int, seconds: int, least: bool) -> str:
    train = _train(events, head)
    if rule in (Rule.WINDOW, Rule.PRAYER):
        does = f"{'reach' if events.arrives[head] else 'leave'} {_station(events, head)}"
        why = " for its prayer stop or exemption" if rule == Rule.PRAYER else ""
        return f"{train} must {does} {'no earlier' if least else 'no later'} than {clock(seconds)}{why}."
    if rule == Rule.JOURNEY:
        return f"The journey of {train} is capped at {seconds} s."
    other, k = _train(events, tail), events.station[head]
    if rule == Rule.TRACK:
        station = events.problem.stations[k + (not events.arrives[head])]
        return f"{train} needs the track that {other} holds at {station.id}, which has {station.tracks}."
    start, end = (events.problem.stations[k - events.arrives[head] + side].id for side in (0, 1))
    return f"{train} must follow {other} on {start} - {end} by {seconds} s."


def _moment(events: Events, event: int) -> str:
    return f"{'reaching' if events.arrives[event] else 'leaving'} {_station(events, event)}"


def _train(events: Events, event: int) -> str:
    return events.problem.trains[events.train[event]].id


def _station(events: Events, event: int) -> str:
    return events.problem.stations[events.station[event]].id
