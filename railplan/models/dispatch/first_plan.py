"""The first plan: trains are inserted one by one, in the order in which they first need track."""

from collections.abc import Iterable, Iterator

import numpy as np

from railplan.models.dispatch import moves
from railplan.models.dispatch.paths import NO_PATH, Style
from railplan.models.dispatch.problem import DispatchProblem, Event
from railplan.models.dispatch.tables import NOBODY, Tables, event_list
from railplan.models.dispatch.timing import Timed, timed
from railplan.models.dispatch.windows import Window
from railplan.models.solving.arrays import Floats, Records
from railplan.models.solving.budget import Deadline

_AFTER_THE_OTHERS = Style(own=0.1, others=20.0)
"""Delays to trains that are placed can feed back in a ring and pile up, so they are dear."""
_MOST_ORDERS = 10
_MUCH = 0.2


def first_plan(problem: DispatchProblem, tables: Tables, window: Window, order: list[int]) -> Timed | None:
    """A plan that can be run, though perhaps not within every ``start_ub``.

    A train can always go before or after all others, unless exits hold resources. Then other orders are tried.
    """
    given = list(_usable(problem, problem.reference or ()))
    for _ in range(_MOST_ORDERS):
        placed = {event.train for event in given}
        found = _insert_all(tables, window, event_list(tables, given), [k for k in order if k not in placed])
        if isinstance(found, Timed):
            return found
        order, given = sorted(order, key=found.__ne__), []
    return None


def without_obstructions(tables: Tables, window: Window, order: list[int], plan: Timed, deadline: Deadline) -> Timed:
    """While one train is to blame for much of the waiting, begin again with that train last."""
    for _ in range(_MOST_ORDERS):
        blame = _blame(tables, plan.events)
        if blame.max() <= _MUCH * blame.sum() or deadline.passed():
            break
        order = sorted(order, key=int(blame.argmax()).__eq__)
        found = _insert_all(tables, window, plan.events[:0], order)
        if not isinstance(found, Timed) or found.merit >= plan.merit:
            break
        plan = found
    return plan


def _insert_all(tables: Tables, window: Window, given: Records, trains: list[int]) -> Timed | int:
    """The plan, or a train that has no path."""
    window.events[: len(given)], count = given, len(given)
    for train in trains:
        if (count := moves.add_train(tables, window, count, train, _AFTER_THE_OTHERS)) == NO_PATH:
            return train
    return timed(tables, window.events[: count + 1].copy())


def _blame(tables: Tables, events: Records) -> Floats:
    """The waiting that each train causes. One that has waited about as long itself passes the blame on."""
    waiting, count = events[events["blocker"] != NOBODY], len(tables.outside) - 1
    blame, longest, culprits = np.zeros(count), np.zeros(count), np.arange(count)
    trains = tables.operations["train"][waiting["operation"]]
    for train, blocker, wait in zip(trains, waiting["blocker"], waiting["wait"], strict=True):
        culprit = culprits[blocker] if 2 * longest[blocker] >= wait else blocker
        blame[culprit] += wait
        if wait > longest[train]:
            longest[train], culprits[train] = wait, culprit
    return blame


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
