"""Visits, between which the lower bound decides an order.

A visit is all of one train's operations on one resource. Where a route can leave the resource and come back, each of
those operations is a visit of its own. Either way no other train can come between the parts of a visit.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch.tables import Tables
from railplan.models.solving.arrays import Ints, Records, record_type

_VISIT = record_type(int64=["train", "first_part", "end_part", "first_rival", "end_rival", "start", "end", "next"])
"""Its rivals are the visits to the same resource. Each node of the search fills in when it starts and ends, and the
operation that comes ``next``."""
_PART = record_type(int64=["operation", "release"], bool=["enters"])
"""``enters``: a route can begin the visit with this operation."""


class Visits(NamedTuple):
    visits: Records
    parts: Records
    of_use: Ints


def visits_of(tables: Tables) -> Visits:
    operations = tables.operations
    spans = operations[["first_successor", "end_successor"]].tolist()
    successors = [tables.successors[first:end].tolist() for first, end in spans]
    predecessors: list[set[int]] = [set() for _ in successors]
    for operation, following in enumerate(successors):
        for successor in following:
            predecessors[successor].add(operation)

    owners = np.repeat(np.arange(len(operations)), operations["end_use"] - operations["first_use"])
    users: dict[int, dict[int, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
    columns = tables.uses["clock"].tolist(), operations["train"][owners].tolist(), owners.tolist()
    for use, (clock, train, operation) in enumerate(zip(*columns, strict=True)):
        users[clock][train][operation] = use

    visits: list[tuple[int, ...]] = []
    parts: list[tuple[int, int, bool]] = []
    of_use, releases = np.zeros(len(owners), np.int64), tables.uses["release"].tolist()
    for by_train in users.values():
        found = [(train, part) for train, uses in by_train.items() for part in _unbroken(uses, successors)]
        rivals = len(visits), len(visits) + len(found)
        for train, uses in found:
            of_use[list(uses.values())] = len(visits)
            visits.append((train, len(parts), len(parts) + len(uses), *rivals, 0, 0, 0))
            parts += [(number, releases[use], not predecessors[number] <= uses.keys()) for number, use in uses.items()]
    return Visits(np.array(visits, _VISIT), np.array(parts, _PART), of_use)


def _unbroken(uses: dict[int, int], successors: list[list[int]]) -> list[dict[int, int]]:
    """``uses`` maps a train's operations on one resource to their uses of it."""
    away: set[int] = set()
    for operation in range(min(uses), max(uses)):
        if operation in away or operation in uses:
            away.update(successor for successor in successors[operation] if operation in away or successor not in uses)
    return [uses] if away.isdisjoint(uses) else [{operation: use} for operation, use in uses.items()]
