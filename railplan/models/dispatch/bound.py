"""A lower bound: the sum of the least costs of groups of trains, each group alone on the railway.

Every train begins as a group. Groups that wait for each other in a good plan are merged, and solved by best-first
branch and bound, until each costs as much alone as it does in that plan, or has become too hard.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from railplan.models.dispatch import branching
from railplan.models.dispatch.relaxation import new_relaxation
from railplan.models.dispatch.tables import NOBODY, Tables, mean_duration, part_of
from railplan.models.dispatch.timing import add_train_costs
from railplan.models.dispatch.visits import visits_of
from railplan.models.solving.arrays import Floats, Records
from railplan.models.solving.budget import Budget

_STEPS_PER_S = 80e6
_NODE_S, _SET_UP_S = 6e-5, 1e-5
"""The nominal time that Python takes for a node, and for each operation of a group."""
_MOST_TRAINS = 40
_CLOSE = 4
"""In mean durations of an operation."""
_SHARE_FOR_A_GROUP = 0.5
UNBOUNDED = 1e18
"""The cost of a train that has no valid run in the plan."""

Waits = dict[tuple[int, int], float]


class Group(NamedTuple):
    trains: tuple[int, ...]
    bound: float
    solved: bool = True


def train_costs(tables: Tables, events: Records) -> Floats:
    costs = np.full(len(tables.outside) - 1, 0.0 if len(events) else np.inf)
    add_train_costs(tables, events, costs)
    return costs.clip(max=UNBOUNDED)


def each_alone(costs: Floats) -> list[Group]:
    """From what each train costs on an empty railway."""
    return [Group((train,), float(cost)) for train, cost in enumerate(costs)]


def bounded_groups(tables: Tables, alone: Floats, events: Records, budget: Budget) -> list[Group]:
    """``alone`` holds what each train costs on an empty railway, and ``events`` are those of a good plan."""
    groups, costs, waits = each_alone(alone), train_costs(tables, events), _waits(tables, events)
    while budget.lasts() and (merges := list(_merges(groups, waits, costs))):
        for parts in merges:
            if budget.lasts():
                cost = min(UNBOUNDED, sum(costs[list(part.trains)].sum() for part in parts))
                whole = sum(len(part.trains) for part in parts) == len(alone)
                merged = _solve(tables, parts, cost, budget if whole else budget.share(_SHARE_FOR_A_GROUP))
                groups = [*(group for group in groups if group not in parts), merged]
                if merged.bound >= UNBOUNDED:
                    return groups
    return groups


def _waits(tables: Tables, events: Records) -> Waits:
    """How long each train waits for each other. Trains that only follow each other closely get a fraction."""
    waiting = events[events["blocker"] != NOBODY]
    columns = tables.operations["train"][waiting["operation"]], waiting["blocker"], waiting["wait"]
    waits: Waits = defaultdict(float)
    for train, blocker, wait in zip(*(column.tolist() for column in columns), strict=True):
        waits[train, blocker] += wait
    for one, other, apart in _close_neighbours(tables, events):
        waits[one, other] += 1 / (2 + apart)
        waits[other, one] += 1 / (2 + apart)
    return waits


def _close_neighbours(tables: Tables, events: Records) -> list[list[int]]:
    """Two trains, and the short time between one's leaving a resource and the other's."""
    left = tables.operations[events["left"]]
    on_track = left["end_use"] > left["first_use"]
    resources = tables.uses["clock"][left["first_use"][on_track]]
    order = np.argsort(resources, kind="stable")
    trains, apart = left["train"][on_track][order], np.diff(events["time"][on_track][order])
    close = (np.diff(resources[order]) == 0) & (apart <= _CLOSE * mean_duration(tables.operations))
    rows: list[list[int]] = np.column_stack([trains[:-1], trains[1:], apart])[close].tolist()
    return rows


def _merges(groups: list[Group], waits: Waits, costs: Floats) -> Iterator[Sequence[Group]]:
    """Pairs, longest waits first, in which the group that waits may cost more than it must. At last, all at once."""
    group_of = {train: group for group in groups for train in group.trains}
    links: dict[tuple[Group, Group], float] = defaultdict(float)
    for (train, blocker), wait in waits.items():
        links[group_of[train], group_of[blocker]] += wait
    free = {group for group in groups if group.solved}
    unproved = {group for group in groups if group.bound < costs[list(group.trains)].sum()}
    paired = False
    for one, other in sorted(links, key=links.__getitem__, reverse=True):
        if one != other and one in unproved and {one, other} <= free and len(one.trains + other.trains) <= _MOST_TRAINS:
            free, paired = free - {one, other}, True
            yield one, other
    if unproved and not paired and len(groups) > 1 and len(group_of) <= _MOST_TRAINS:
        yield groups


def _solve(tables: Tables, parts: Sequence[Group], cutoff: float, budget: Budget) -> Group:
    """The bound is that of the best open node. Of equal nodes the newest goes first, so that the search dives."""
    trains = tuple(train for part in parts for train in part.trains)
    floors, ends = np.array([part.bound for part in parts]), np.cumsum([0, *(len(part.trains) for part in parts)])
    tables = part_of(tables, trains)
    relaxation, node = new_relaxation(tables, visits_of(tables)), branching.new_node(tables)
    budget.spend(_SET_UP_S * len(tables.operations))
    newest = count(0, -1)
    queue: list[tuple[float, int, bytes]] = [(float(floors.sum()), next(newest), b"")]
    stored: Any = node.decisions.view(np.uint8).data
    while queue and budget.lasts():
        bound, _, decisions = heapq.heappop(queue)
        depth = len(decisions) // node.decisions.itemsize
        stored[: len(decisions)], relaxation.steps[0] = decisions, 0
        if depth == branching.MOST_DECISIONS or not branching.branch(relaxation, node, depth, floors, ends, cutoff):
            return Group(trains, bound)
        budget.spend(_NODE_S + int(relaxation.steps[0]) / _STEPS_PER_S)
        for k, raised in enumerate(node.bounds[0].tolist()):
            if raised < cutoff:
                heapq.heappush(queue, (max(bound, raised), next(newest), decisions + node.outcomes[0, k].tobytes()))
    return Group(trains, queue[0][0], solved=False) if queue else Group(trains, cutoff)
