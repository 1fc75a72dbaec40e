"""A cycle of rules that cannot all hold, in railway words."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from railplan.models.events.feasibility import Conflict
from railplan.models.events.network import EventNetwork, Rule
from railplan.models.network.events import Events
from railplan.models.solving.arrays import Ints
from railplan.notation.clock import clock

_REASONS = {
    Rule.WINDOW: "",
    Rule.PRAYER: " for its prayer stop or exemption",
    Rule.SHIFT: ", since that time may move no further",
    Rule.CROWDING: ", since the station is overfull today",
}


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
    train, here, stations = _train(events, head), _station(events, head), events.network_problem.stations
    if rule in _REASONS:
        does = f"{'reach' if events.arrives[head] else 'leave'} {here}"
        return f"{train} must {does} {'no earlier' if least else 'no later'} than {clock(seconds)}{_REASONS[rule]}."
    other, entry = _train(events, tail), head & ~1
    match rule:
        case Rule.JOURNEY:
            whole = tail in events.origin and head in events.destination
            leg = "" if whole else f" from {_station(events, tail)} to {here}"
            return f"The journey of {train}{leg} is capped at {seconds} s."
        case Rule.TRACK:
            station = stations[events.station[head | 1]]
            return f"{train} needs the track that {other} holds at {station.id}, which has {station.tracks}."
        case Rule.SHARED_TRACK | Rule.ONLY_TRACK:
            tracks = stations[events.station[head]].total_tracks
            return f"{train} needs the track that {other} holds at {here}, which has {tracks}."
        case Rule.LINK:
            return f"{train} must leave {here} {seconds} s or more after {other} arrives."
        case Rule.PATTERN:
            return f"{train} keeps to one pattern with {other}, {seconds} s apart in {_moment(events, head)}."
    section = f"{_station(events, entry)} - {_station(events, entry + 1)}"
    if events.station[tail & ~1] != events.station[entry]:
        return f"{train} must wait for the opposing {other} to clear {section}."
    return f"{train} must follow {other} on {section} by {seconds} s."


def _moment(events: Events, event: int) -> str:
    return f"{'reaching' if events.arrives[event] else 'leaving'} {_station(events, event)}"


def _train(events: Events, event: int) -> str:
    return events.network_problem.trains[events.train[event]].id


def _station(events: Events, event: int) -> str:
    return events.network_problem.stations[events.station[event]].id
