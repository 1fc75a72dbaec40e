"""The first plan: trains are inserted one by one, in the order in which they first need track."""

from collections.abc import Iterable, Iterator

import numpy as np

from railplan.models.dispatch import moves
from railplan.models.dispatch.paths import NO_PATH, Style
from railplan.models.dispatch.problem import DispatchProblem, Event
from railplan.models.dispatch.tables import Tables, event_list
from railplan.models.dispatch.windows import Window
from railplan.models.solving.arrays import Records

_AFTER_THE_OTHERS = Style(own=0.1, others=20.0)
"""Delays to trains that are placed can feed back in a ring and pile up, so they are dear."""
_MOST_ORDERS = 20


def first_events(problem: DispatchProblem, tables: Tables, window: Window, earliest: list[int]) -> Records | None:
    """Events in an order that can be run, though perhaps not within every ``start_ub``.

    A train can always go before or after all others, unless exits hold resources. Then other orders are tried.
    """
    given = list(_usable(problem, problem.reference or ()))
    by_departure = np.argsort(earliest, kind="stable").tolist()
    for _ in range(_MOST_ORDERS):
        placed, count = {event.train for event in given}, len(given)
        window.events[:count] = event_list(tables, given)
        for train in (train for train in by_departure if train not in placed):
            if (count := moves.add_train(tables, window, count, train, _AFTER_THE_OTHERS)) == NO_PATH:
                by_departure.sort(key=train.__ne__)
                given = []
                break
        else:
            return window.events[:count].copy()
    return None


def _usable(problem: DispatchProblem, reference: Iterable[Event]) -> Iterator[Event]:
    """The events of the trains that follow a whole route, and take no resource that an earlier such train holds."""
    events = sorted(reference, key=lambda event: event.time)
    at: dict[int, int] = {}
    holders: dict[str, int] = {}
    dropped: set[int] = set()
    for event in (event for event in events if event.train not in dropped):
        train, operations = event.train, problem.trains[event.train]
        for use in operations[at[train]].resources if train in at else ():
            holders.pop(use.resource, None)
        wanted = [use.resource for use in operations[event.operation].resources]
        on_route = event.operation in (operations[at[train]].successors if train in at else (0,))
        if on_route and holders.keys().isdisjoint(wanted):
            at[train] = event.operation
            holders |= dict.fromkeys(wanted, train)
        else:
            dropped.add(train)
    whole = {train for train, last in at.items() if last == len(problem.trains[train]) - 1} - dropped
    return (event for event in events if event.train in whole)
