"""The independent check of a dispatching plan: a function for each rule."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

from railplan.models.dispatch.problem import DispatchPlan, DispatchProblem, Event
from railplan.models.solving.values import Verdict

Numbered = tuple[int, Event]
"""An event and its place in the plan's list."""


class Occupation(NamedTuple):
    """One operation's hold on one resource. ``taken`` and ``left`` are places in the list of events."""

    taken: int
    left: float
    start: int
    free: float
    train: int


def check(problem: DispatchProblem, plan: DispatchPlan) -> Verdict:
    if unknown := list(_unknown_operations(problem, plan.events)):
        return Verdict(None, unknown)
    runs: list[list[Numbered]] = [[] for _ in problem.trains]
    for number, event in enumerate(plan.events):
        runs[event.train].append((number, event))
    faults = list(_out_of_order(plan.events))
    for train, run in enumerate(runs):
        events = [event for _, event in run]
        for rule in (_off_route, _outside_windows, _too_quick):
            faults += (f"{problem.train_name(train)} {fault}" for fault in rule(problem, train, events))
    return Verdict(objective(problem, plan.events), [*faults, *_conflicts(problem, runs)])


def objective(problem: DispatchProblem, events: tuple[Event, ...]) -> int:
    starts = {(event.train, event.operation): event.time for event in events}
    return sum(
        cost.coeff * (start - cost.threshold) + cost.increment
        for cost in problem.objective
        if (start := starts.get((cost.train, cost.operation), -1)) >= cost.threshold
    )


def _unknown_operations(problem: DispatchProblem, events: tuple[Event, ...]) -> Iterator[str]:
    for number, event in enumerate(events):
        if event.train >= len(problem.trains):
            yield f"event {number}: there is no train {event.train}"
        elif event.operation >= len(problem.trains[event.train]):
            yield f"event {number}: {problem.train_name(event.train)} has no operation {event.operation}"


def _out_of_order(events: tuple[Event, ...]) -> Iterator[str]:
    for number, (before, event) in enumerate(pairwise(events), 1):
        if event.time < before.time:
            yield f"event {number}, at {event.time}, is listed after one at {before.time}"


def _off_route(problem: DispatchProblem, train: int, events: list[Event]) -> Iterator[str]:
    operations, route = problem.trains[train], [event.operation for event in events]
    if route[:1] != [0]:
        yield "does not begin with operation 0"
    for one, following in pairwise(route):
        if following not in operations[one].successors:
            yield f"goes from operation {one} to {following}, which is not one of its successors"
    if route[-1:] != [len(operations) - 1]:
        yield f"does not end with its exit, operation {len(operations) - 1}"


def _outside_windows(problem: DispatchProblem, train: int, events: list[Event]) -> Iterator[str]:
    for event in events:
        operation = problem.trains[train][event.operation]
        if event.time < operation.start_lb:
            yield f"starts operation {event.operation} at {event.time}, before its earliest, {operation.start_lb}"
        if operation.start_ub is not None and event.time > operation.start_ub:
            yield f"starts operation {event.operation} at {event.time}, after its latest, {operation.start_ub}"


def _too_quick(problem: DispatchProblem, train: int, events: list[Event]) -> Iterator[str]:
    for event, following in pairwise(events):
        if (spent := following.time - event.time) < (least := problem.trains[train][event.operation].min_duration):
            yield f"spends {spent} in operation {event.operation}, which takes at least {least}"


def _conflicts(problem: DispatchProblem, runs: list[list[Numbered]]) -> Iterator[str]:
    for resource, occupations in _occupations(problem, runs).items():
        standing: list[Occupation] = []
        for one in sorted(occupations):
            standing = [other for other in standing if other.left > one.taken or other.free > one.start]
            for other in {other.train: other for other in standing if other.train != one.train}.values():
                holder = problem.train_name(other.train)
                cause = f"{holder} holds it" if other.left > one.taken else f"{holder} blocks it until {other.free}"
                yield f"{problem.train_name(one.train)} takes {resource} at {one.start}, while {cause}"
            standing.append(one)


def _occupations(problem: DispatchProblem, runs: list[list[Numbered]]) -> dict[str, set[Occupation]]:
    """A train's last operation never ends."""
    found = defaultdict(set)
    for train, run in enumerate(runs):
        ends = [*((number, event.time) for number, event in run[1:]), (inf, inf)]
        for (taken, event), (left, end) in zip(run, ends, strict=False):
            for use in problem.trains[train][event.operation].resources:
                found[use.resource].add(Occupation(taken, left, event.time, end + use.release_time, train))
    return found
